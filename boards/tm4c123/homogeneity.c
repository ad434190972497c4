#include "homogeneity.h"

#include "link.h"
#include "parameters.h"

#define BINS (1 << BIN_BITS)

static const int16_t folded_taps[TAPS / 2 + 1] = FOLDED_TAPS;
static const int16_t hidden_weights[NEURONS] = HIDDEN_WEIGHTS;
static const int16_t hidden_biases[NEURONS] = HIDDEN_BIASES;
static const int16_t score_weights[NEURONS] = SCORE_WEIGHTS;

static uint16_t bins[BINS];
static uint32_t counted;
static uint64_t total;

static int32_t clip(int32_t value, int32_t low, int32_t high) {
    return value < low ? low : value > high ? high : value;
}

static int32_t band_filter(int16_t code) {
    /* The ring is stored twice over, so that the latest codes always lie in a row. */
    static int16_t ring[2 * TAPS];
    static unsigned head;
    ring[head] = ring[head + TAPS] = code;
    head = (head + 1) % TAPS;

    const int16_t *older = &ring[head], *newer = &ring[head + TAPS - 1];
    int32_t sum = 1 << (TAP_BITS - 1);
    for (const int16_t *tap = folded_taps; older <= newer;) sum += *tap++ * (*older++ + *newer--);
    return sum >> TAP_BITS;
}

static void count(int32_t difference) {
    bins[clip(difference, -BINS / 2, BINS / 2 - 1) + BINS / 2]++;
    total += (1u << H_BITS) / (uint32_t)(1 + difference * difference);
    counted++;
}

static int32_t perceptron(int32_t level) {
    int32_t score = SCORE_BIAS;
    for (unsigned n = 0; n < NEURONS; n++) {
        const int32_t drive = (level * hidden_weights[n] >> INPUT_BITS) + hidden_biases[n];
        const int32_t activation =
            clip(drive >> (HIDDEN_BITS - OUTPUT_BITS), 0, (1 << OUTPUT_BITS) - 1);
        score += activation * score_weights[n] >> OUTPUT_BITS;
    }
    return score;
}

static void close_window(void) {
    for (unsigned n = 0; n < BINS; n++) {
        link_send(TAG_BIN, bins[n]);
        bins[n] = 0;
    }
    if (counted >= LEAST_DIFFERENCES) {
        /* Long division in two 16-bit digits, which the CPU's own divider can do. */
        const uint32_t upper = (uint32_t)(total >> 16);
        const int32_t high = (int32_t)(upper / counted);
        const int32_t low = (int32_t)((upper % counted << 16 | (uint16_t)total) / counted);
        link_send(TAG_HOMOGENEITY_LOW, low);
        link_send(TAG_HOMOGENEITY, high);
        if (high < FLAT_LEVEL) {
            const int32_t score = perceptron(high);
            link_send(TAG_SCORE, score);
            link_send(TAG_CLASS, score > 0);
        }
    }
    link_send(TAG_MINUTE, WINDOW_S);
    total = counted = 0;
}

void homogeneity_feed(Code code) {
    static Code delayed[LAG];
    static unsigned slot, filled, valid_run, position;

    const int32_t value = band_filter(code.value);
    valid_run = code.invalid ? 0 : valid_run + (valid_run < TAPS);
    const Code band = {.value = (int16_t)value, .invalid = valid_run < TAPS};

    const Code earlier = delayed[slot];
    if (filled < LAG)
        filled++;
    else if (!band.invalid && !earlier.invalid)
        count(band.value - earlier.value);
    delayed[slot] = band;
    slot = (slot + 1) % LAG;

    if (++position == WINDOW_S * RATE_HZ) {
        position = 0;
        close_window();
    }
}
