#include "link.h"

#include "board.h"
#include "parameters.h"

static uint8_t sequence;
static uint16_t time;

/* The polynomial 0x1021, a byte at a time and without a table. */
static uint16_t crc_after(uint16_t crc, uint8_t byte) {
    unsigned top = (crc >> 8) ^ byte;
    top ^= top >> 4;
    return (uint16_t)(crc << 8 ^ top << 12 ^ top << 5 ^ top);
}

static void send_packet(uint8_t tag, uint16_t value) {
    /* A place for COBS, the body, the CRC, and the closing zero. */
    uint8_t frame[1 + PACKET_BYTES + 2 + 1];
    frame[1] = PROTOCOL_VERSION << TAG_BITS | tag;
    frame[2] = sequence++;
    frame[3] = (uint8_t)value;
    frame[4] = (uint8_t)(value >> 8);
    frame[5] = (uint8_t)time;
    frame[6] = (uint8_t)(time >> 8);

    uint16_t crc = CRC_START;
    for (unsigned n = 1; n <= PACKET_BYTES; n++) crc = crc_after(crc, frame[n]);
    frame[7] = (uint8_t)(crc >> 8);
    frame[8] = (uint8_t)crc;
    frame[0] = frame[9] = 0;

    /* COBS: each zero but the last becomes the distance to the next. */
    unsigned next_zero = sizeof frame - 1;
    for (unsigned n = next_zero; n-- > 0;) {
        if (frame[n] == 0) {
            frame[n] = (uint8_t)(next_zero - n);
            next_zero = n;
        }
    }
    board_write(frame, sizeof frame);
}

static void send_status(void) {
    send_packet(STATUS_RATE_HZ, RATE_HZ);
    send_packet(STATUS_LSB_NV, LSB_NV);
    send_packet(STATUS_DESIGN, DESIGN);
    send_packet(STATUS_LOST_SAMPLES, board_lost());
    send_packet(STATUS_LOST_TOKENS, 0); /* the firmware waits for the line */
}

void link_start(void) {
    const uint8_t zero = 0;
    board_write(&zero, 1);
    send_packet(STATUS_RESTART, 0);
    send_status();
}

void link_send(uint8_t tag, int32_t value) {
    send_packet(tag, (uint16_t)value);
    if (tag <= TAG_PAD && ++time % STATUS_PERIODS == 0) send_status();
}
