#include "board.h"

#include "parameters.h"
#include "registers.h"

#define PLL_HZ 400000000u
/* From 40 MHz on, waking with interrupts masked can fetch bad data (erratum SYSCTL#04). Running on
 * the PLL is also one of the ways round ADC#08. */
#define CLOCK_HZ 20000000u

#define TX_PIN BIT(1)       /* PA1, wired to the debugger's serial port */
#define SIGNAL_PIN BIT(3)   /* PE3; any conversion makes it glitch (ADC#13), so it has no other use */
#define SIGNAL_CHANNEL 0    /* AIN0 */
#define LEAD_OFF_PIN BIT(1) /* PE1 */

#define RESET_TURNS 16 /* of a loop, for which a unit is held in reset */

/* Codes wait here while a window's tokens go out, which takes about 16 periods. */
#define QUEUE_SIZE 64u

static volatile Code queue[QUEUE_SIZE];
static volatile uint32_t written, taken;
static volatile uint16_t lost;

/* Sleeps until a condition holds. Interrupts are masked from the test to the sleep, as one that
 * came in between would not end it. A masked one still does, and is taken when it is unmasked. */
#define SLEEP_UNTIL(condition)                                           \
    do {                                                                 \
        __asm__ volatile("cpsid i" ::: "memory");                        \
        while (!(condition))                                             \
            __asm__ volatile("wfi; cpsie i; isb; cpsid i" ::: "memory"); \
        __asm__ volatile("cpsie i" ::: "memory");                        \
    } while (0)

static void start_clock(void) {
    SYSCTL_RCC = (SYSCTL_RCC & ~(RCC_MOSCDIS | RCC_XTAL)) | RCC_XTAL_16MHZ | RCC_USESYSDIV;
    while (!(SYSCTL_RIS & RIS_MOSCPUPRIS)) {}

    SYSCTL_RCC2 |= RCC2_USERCC2 | RCC2_BYPASS2;
    SYSCTL_RCC2 = (SYSCTL_RCC2 & ~(RCC2_OSCSRC2 | RCC2_PWRDN2 | RCC2_SYSDIV(128))) | RCC2_DIV400 |
                  RCC2_SYSDIV(PLL_HZ / CLOCK_HZ);
    while (!(SYSCTL_PLLSTAT & PLLSTAT_LOCK)) {}
    SYSCTL_RCC2 &= ~RCC2_BYPASS2;
}

static void open_gate(volatile uint32_t *gate, const volatile uint32_t *ready, uint32_t units) {
    *gate |= units;
    while ((*ready & units) != units) {}
}

static void start_uart(void) {
    open_gate(&SYSCTL_RCGCGPIO, &SYSCTL_PRGPIO, PORT_A);
    GPIOA_AFSEL |= TX_PIN;
    GPIOA_PCTL = (GPIOA_PCTL & ~PCTL_PA1) | PCTL_PA1_U0TX;
    GPIOA_DEN |= TX_PIN;

    /* The divisor is CLOCK_HZ / (16 * BAUD) with six fraction bits. Writing LCRH latches it. */
    const uint32_t divisor = (4 * CLOCK_HZ + BAUD / 2) / BAUD;
    open_gate(&SYSCTL_RCGCUART, &SYSCTL_PRUART, UNIT_0);
    UART0_CTL = 0;
    UART0_IBRD = divisor / 64;
    UART0_FBRD = divisor % 64;
    UART0_LCRH = LCRH_WLEN_8 | LCRH_FEN;
    UART0_CTL = CTL_UARTEN | CTL_TXE | CTL_EOT;
}

static void start_adc(void) {
    open_gate(&SYSCTL_RCGCGPIO, &SYSCTL_PRGPIO, PORT_E);
    GPIOE_AFSEL |= SIGNAL_PIN;
    GPIOE_AMSEL |= SIGNAL_PIN;
    GPIOE_PDR |= LEAD_OFF_PIN;
    GPIOE_DEN |= LEAD_OFF_PIN;

    open_gate(&SYSCTL_RCGCADC, &SYSCTL_PRADC, UNIT_0);
    /* Unless the ADC is reset once it has a clock, its first two results may be wrong (ADC#14). */
    SYSCTL_SRADC = UNIT_0;
    for (unsigned n = 0; n < RESET_TURNS; n++) (void)SYSCTL_SRADC;
    SYSCTL_SRADC = 0;
    while (!(SYSCTL_PRADC & UNIT_0)) {}
    ADC0_ACTSS = 0;
    ADC0_EMUX = EMUX_EM3_TIMER;
    ADC0_SSMUX3 = SIGNAL_CHANNEL;
    ADC0_SSCTL3 = SSCTL_IE0 | SSCTL_END0;
    ADC0_IM = SEQUENCER_3;
    ADC0_ACTSS = SEQUENCER_3;
}

static void start_timer(void) {
    open_gate(&SYSCTL_RCGCTIMER, &SYSCTL_PRTIMER, UNIT_0);
    TIMER0_CTL = 0;
    TIMER0_CFG = CFG_32_BIT_TIMER;
    TIMER0_TAMR = TAMR_PERIOD;
    TIMER0_TAILR = CLOCK_HZ / RATE_HZ - 1;
    TIMER0_CTL = CTL_TAOTE | CTL_TAEN;
}

void board_start(void) {
    start_clock();
    start_uart();
    start_adc();
    NVIC_EN0 = BIT(IRQ_UART0) | BIT(IRQ_ADC0SS3);
    start_timer();
}

void adc_interrupt(void) {
    ADC0_ISC = SEQUENCER_3;
    const Code code = {
        .value = (int16_t)((int32_t)(ADC0_SSFIFO3 & SSFIFO_DATA) - (1 << (CODE_BITS - 1))),
        .invalid = GPIOE_DATA & LEAD_OFF_PIN,
    };
    if (written - taken == QUEUE_SIZE) {
        lost++;
        return;
    }
    queue[written % QUEUE_SIZE] = code;
    written++;
}

Code board_read(void) {
    SLEEP_UNTIL(written != taken);
    const Code code = queue[taken % QUEUE_SIZE];
    taken++;
    return code;
}

uint16_t board_lost(void) { return lost; }

/* The end of a transmission only has to end a sleep, so it interrupts once when asked to. */
void uart_interrupt(void) {
    UART0_IM = 0;
    UART0_ICR = UART_TX_INTERRUPT;
}

static bool fifo_empty_or_ask(void) {
    if (UART0_FR & FR_TXFE) return true;
    UART0_IM = UART_TX_INTERRUPT;
    return false;
}

void board_write(const uint8_t *bytes, unsigned count) {
    SLEEP_UNTIL(fifo_empty_or_ask());
    while (count--) UART0_DR = *bytes++;
}
