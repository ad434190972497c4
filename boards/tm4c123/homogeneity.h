/* Band filter, histogram, index and perceptron: ecgate.models.homogeneity.chain.CodeModel in C. */
#pragma once

#include "board.h"

/* Takes the next code. After a window's last it sends that window's tokens. */
void homogeneity_feed(Code code);
