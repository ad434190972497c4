/* From reset on: the vector table, the C run-time's start, and the main loop. */
#include "board.h"
#include "homogeneity.h"
#include "link.h"
#include "parameters.h"
#include "registers.h"

/* Defined by the linker script. */
extern uint32_t stack_top[], data_image[], data_start[], data_end[], bss_start[], bss_end[];

_Noreturn static void run(void) {
    board_start();
    link_start();
    for (;;) {
        const Code code = board_read();
        link_send(code.invalid ? TAG_GAP : TAG_SAMPLE, code.value);
        homogeneity_feed(code);
    }
}

_Noreturn void reset(void) {
    const uint32_t *from = data_image;
    for (uint32_t *to = data_start; to < data_end;) *to++ = *from++;
    for (uint32_t *to = bss_start; to < bss_end;) *to++ = 0;
    run();
}

/* Stays where a debugger will find it. */
static void unexpected(void) {
    for (;;) {}
}

typedef void Handler(void);

/* The table ends at the last interrupt that is ever enabled. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    Handler *reset, *exceptions[14], *interrupts[IRQ_ADC0SS3 + 1];
} vectors = {
    .stack = stack_top,
    .reset = reset,
    .exceptions = {[0 ... 13] = unexpected},
    .interrupts =
        {
            [0 ... IRQ_UART0 - 1] = unexpected,
            [IRQ_UART0] = uart_interrupt,
            [IRQ_UART0 + 1 ... IRQ_ADC0SS3 - 1] = unexpected,
            [IRQ_ADC0SS3] = adc_interrupt,
        },
};
