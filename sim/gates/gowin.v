// The Gowin cells of which Yosys has no model, in the modes that it uses. A cell's INIT_RAM
// parameters are joined before they reach these. Each RAM comes with bytes of 8 and of 9 bits.

`define SINGLE_PORT(NAME, BYTE) \
module NAME #( \
    parameter INIT = 0, BIT_WIDTH = 4 * BYTE, WRITE_MODE = 0, READ_MODE = 0, BLK_SEL = 0, \
    parameter RESET_MODE = "SYNC" \
) ( \
    input CLK, CE, OCE, WRE, RESET, input [2:0] BLKSEL, input [13:0] AD, \
    input [4 * BYTE - 1:0] DI, output [4 * BYTE - 1:0] DO \
); \
    block_ram #(BYTE, INIT, BIT_WIDTH, BIT_WIDTH, WRITE_MODE, 0, RESET_MODE == "ASYNC") ram ( \
        .clock_a(CLK), .enable_a(CE && BLKSEL == BLK_SEL), .write_a(WRE), .reset_a(RESET), \
        .address_a(AD), .in_a(DI), .out_a(DO) \
    ); \
    plain_gowin_ram #(READ_MODE) mode (); \
endmodule

`define SEMI_DUAL_PORT(NAME, BYTE) \
module NAME #( \
    parameter INIT = 0, BIT_WIDTH_0 = 4 * BYTE, BIT_WIDTH_1 = 4 * BYTE, READ_MODE = 0, \
    parameter BLK_SEL_0 = 0, BLK_SEL_1 = 0, RESET_MODE = "SYNC" \
) ( \
    input CLKA, CEA, RESETA, CLKB, CEB, RESETB, OCE, input [2:0] BLKSELA, BLKSELB, \
    input [13:0] ADA, ADB, input [4 * BYTE - 1:0] DI, output [4 * BYTE - 1:0] DO \
); \
    block_ram #(BYTE, INIT, BIT_WIDTH_0, BIT_WIDTH_1, 0, 0, RESET_MODE == "ASYNC") ram ( \
        .clock_a(CLKA), .enable_a(CEA), .write_a(BLKSELA == BLK_SEL_0), .address_a(ADA), .in_a(DI), \
        .clock_b(CLKB), .enable_b(CEB && BLKSELB == BLK_SEL_1), .reset_b(RESETB), .address_b(ADB), \
        .out_b(DO) \
    ); \
    plain_gowin_ram #(READ_MODE) mode (); \
endmodule

`define DUAL_PORT(NAME, BYTE) \
module NAME #( \
    parameter INIT = 0, BIT_WIDTH_0 = 2 * BYTE, BIT_WIDTH_1 = 2 * BYTE, READ_MODE0 = 0, \
    parameter READ_MODE1 = 0, WRITE_MODE0 = 0, WRITE_MODE1 = 0, BLK_SEL_0 = 0, BLK_SEL_1 = 0, \
    parameter RESET_MODE = "SYNC" \
) ( \
    input CLKA, CEA, OCEA, WREA, RESETA, CLKB, CEB, OCEB, WREB, RESETB, \
    input [2:0] BLKSELA, BLKSELB, input [13:0] ADA, ADB, \
    input [2 * BYTE - 1:0] DIA, DIB, output [2 * BYTE - 1:0] DOA, DOB \
); \
    block_ram #( \
        BYTE, INIT, BIT_WIDTH_0, BIT_WIDTH_1, WRITE_MODE0, WRITE_MODE1, RESET_MODE == "ASYNC" \
    ) ram ( \
        CLKA, CEA && BLKSELA == BLK_SEL_0, WREA, RESETA, ADA, DIA, \
        CLKB, CEB && BLKSELB == BLK_SEL_1, WREB, RESETB, ADB, DIB, DOA, DOB \
    ); \
    plain_gowin_ram #(READ_MODE0 | READ_MODE1) mode (); \
endmodule

`define MULTIPLIER(NAME, WIDTH) \
module NAME ( \
    input [WIDTH - 1:0] A, B, SIA, SIB, input ASIGN, BSIGN, ASEL, BSEL, CLK, CE, RESET, \
    output [2 * WIDTH - 1:0] DOUT \
); \
    multiplier #(WIDTH) core (ASEL ? SIA : A, BSEL ? SIB : B, ASIGN, BSIGN, DOUT); \
endmodule

`SINGLE_PORT(SP, 8)
`SINGLE_PORT(SPX9, 9)
`SEMI_DUAL_PORT(SDPB, 8)
`SEMI_DUAL_PORT(SDPX9B, 9)
`DUAL_PORT(DPB, 8)
`DUAL_PORT(DPX9B, 9)
`MULTIPLIER(MULT9X9, 9)
`MULTIPLIER(MULT18X18, 18)
`MULTIPLIER(MULT36X36, 36)

module plain_gowin_ram #(parameter READ_MODE = 0) ();
    generate
        if (READ_MODE != 0) a_mode_of_block_RAM_without_a_model refused ();
    endgenerate
endmodule
