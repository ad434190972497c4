// The block RAM of the ECP5 and of Gowin's parts, whose manuals describe the same 18 kbit array.
//
// A row has four bytes of BYTE bits. An address counts data bits, without each byte's ninth, and a
// port ignores the low ones that lie within its word. A port of two or four bytes takes those as
// byte enables. While it writes, its output holds (mode 0), or shows the new word (1) or the old (2).
module block_ram #(
    parameter BYTE = 9, INIT = 0, WIDTH_A = 18, WIDTH_B = 18, MODE_A = 0, MODE_B = 0, ASYNC = 0
) (
    input clock_a, enable_a, write_a, reset_a, input [13:0] address_a, input [35:0] in_a,
    input clock_b, enable_b, write_b, reset_b, input [13:0] address_b, input [35:0] in_b,
    output [35:0] out_a, out_b
);
    localparam ROW = 4 * BYTE;
    localparam [512 * ROW - 1:0] BITS = INIT;
    reg [ROW - 1:0] rows [0:511];
    integer n;
    initial for (n = 0; n < 512; n = n + 1) rows[n] = BITS[n * ROW +: ROW];

    wire [8:0] row_a = address_a[13:5], row_b = address_b[13:5];
    wire [ROW - 1:0] new_a, new_b;
    wire [35:0] word_a, word_b;
    wire writes_a = enable_a && write_a, writes_b = enable_b && write_b;
    wire [ROW - 1:0] old_a = rows[row_a];
    wire [ROW - 1:0] old_b = writes_a && writes_b && row_a == row_b ? new_a : rows[row_b];
    block_ram_port #(BYTE, WIDTH_A, MODE_A) a (address_a[4:0], writes_a, in_a, old_a, new_a, word_a);
    block_ram_port #(BYTE, WIDTH_B, MODE_B) b (address_b[4:0], writes_b, in_b, old_b, new_b, word_b);

    reg [35:0] held_a = 0, held_b = 0;
    assign out_a = ASYNC && reset_a ? 0 : held_a, out_b = ASYNC && reset_b ? 0 : held_b;
    always @(posedge clock_a) begin
        if (writes_a) rows[row_a] <= new_a;
        if (reset_a) held_a <= 0;
        else if (enable_a && (!write_a || MODE_A != 0)) held_a <= word_a;
    end
    always @(posedge clock_b) begin
        if (writes_b) rows[row_b] <= new_b;
        if (reset_b) held_b <= 0;
        else if (enable_b && (!write_b || MODE_B != 0)) held_b <= word_b;
    end
endmodule

// A port's word within a row.
module block_ram_port #(parameter BYTE = 9, WIDTH = 18, MODE = 0) (
    input [4:0] address, input writes, input [35:0] in, input [4 * BYTE - 1:0] old_row,
    output [4 * BYTE - 1:0] new_row, output [35:0] word
);
    localparam STEP = WIDTH < BYTE ? WIDTH : WIDTH / BYTE * 8, WORDS = 32 / STEP;
    wire [4:0] chosen = address >> $clog2(STEP);
    wire [WIDTH - 1:0] found [0:WORDS];
    assign found[0] = 0;
    genvar k, bit_;
    generate
        for (k = 0; k < WORDS; k = k + 1) begin : words
            localparam AT = k * STEP / 8 * BYTE + k * STEP % 8;
            for (bit_ = 0; bit_ < WIDTH; bit_ = bit_ + 1) begin : bits
                wire enabled = chosen == k && (WIDTH <= BYTE || address[bit_ / BYTE]);
                assign new_row[AT + bit_] = enabled ? in[bit_] : old_row[AT + bit_];
            end
            wire [WIDTH - 1:0] seen = MODE == 1 && writes ? new_row[AT +: WIDTH] : old_row[AT +: WIDTH];
            assign found[k + 1] = chosen == k ? seen : found[k];
        end
        if (WIDTH < BYTE && BYTE == 9)
            for (k = 8; k < 36; k = k + 9) begin : ninths
                assign new_row[k] = old_row[k];
            end
    endgenerate
    assign word = found[WORDS];
endmodule

// A multiplier of either maker without its registers.
module multiplier #(parameter WIDTH = 18) (
    input [WIDTH - 1:0] a, b, input signed_a, signed_b, output [2 * WIDTH - 1:0] product
);
    // In halves, as the simulator's factors have 32 bits.
    localparam HALF = WIDTH / 2;
    wire signed [HALF:0] low_a = a[HALF - 1:0], low_b = b[HALF - 1:0];
    wire signed [WIDTH - HALF:0] high_a = {signed_a & a[WIDTH - 1], a[WIDTH - 1:HALF]};
    wire signed [WIDTH - HALF:0] high_b = {signed_b & b[WIDTH - 1], b[WIDTH - 1:HALF]};
    generate
        if (WIDTH < 32)
            assign product = $signed({high_a, low_a[HALF - 1:0]}) * $signed({high_b, low_b[HALF - 1:0]});
        else begin
            wire signed [WIDTH + 1:0] low = low_a * low_b, high = high_a * high_b;
            wire signed [WIDTH + 1:0] one = high_a * low_b, other = low_a * high_b;
            assign product = low + (one + other <<< HALF) + (high <<< WIDTH);
        end
    endgenerate
endmodule
