/* All that touches the EK-TM4C123GXL. Whatever waits here sleeps meanwhile. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int16_t value; /* the ADC's code less its mid-scale */
    bool invalid;  /* the lead-off pin was high */
} Code;

/* Sets up the clock, the UART and the ADC, and starts sampling. */
void board_start(void);

/* Waits for the next code. */
Code board_read(void);

/* Codes dropped so far, because they were not read in time. Wraps. */
uint16_t board_lost(void);

/* Waits for room, and sends at most 16 bytes. */
void board_write(const uint8_t *bytes, unsigned count);

void adc_interrupt(void);
void uart_interrupt(void);
