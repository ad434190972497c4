/* The board's side of the serial protocol, which docs/protocol.md specifies. */
#pragma once

#include <stdint.h>

/* Ends whatever was on the line, and announces a restart. */
void link_start(void);

/* Sends a token, of whose value the low 16 bits count, and the status when that is due. */
void link_send(uint8_t tag, int32_t value);
