// The ECP5 cells of which Yosys has no model, in the modes that it uses. A cell's numbered pins and
// INITVAL parameters are joined before they reach these.

module DP16KD #(
    parameter INIT = 0, DATA_WIDTH_A = 18, DATA_WIDTH_B = 18, REGMODE_A = "NOREG", REGMODE_B = "NOREG",
    parameter RESETMODE = "SYNC", ASYNC_RESET_RELEASE = "SYNC", GSR = "ENABLED",
    parameter CSDECODE_A = "0b000", CSDECODE_B = "0b000", CLKAMUX = "CLKA", CLKBMUX = "CLKB",
    parameter WRITEMODE_A = "NORMAL", WRITEMODE_B = "NORMAL"
) (
    input CLKA, CEA, OCEA, WEA, RSTA, input [2:0] CSA, input [13:0] ADA, input [17:0] DIA,
    input CLKB, CEB, OCEB, WEB, RSTB, input [2:0] CSB, input [13:0] ADB, input [17:0] DIB,
    output [17:0] DOA, DOB
);
    // A port of 36 bits borrows the other's data pins.
    wire [35:0] out_a, out_b;
    assign {DOB, DOA} = DATA_WIDTH_B == 36 ? out_b : {out_b[17:0], out_a[17:0]};
    block_ram #(
        .INIT(INIT), .ASYNC(RESETMODE == "ASYNC"), .WIDTH_A(DATA_WIDTH_A), .WIDTH_B(DATA_WIDTH_B),
        .MODE_A(WRITEMODE_A == "NORMAL" ? 0 : WRITEMODE_A == "WRITETHROUGH" ? 1 : 2),
        .MODE_B(WRITEMODE_B == "NORMAL" ? 0 : WRITEMODE_B == "WRITETHROUGH" ? 1 : 2)
    ) ram (
        CLKA ^ (CLKAMUX == "INV"), CEA && CSA == 0, WEA, RSTA, ADA, {DIB, DIA},
        CLKB ^ (CLKBMUX == "INV"), CEB && CSB == 0, WEB, RSTB, ADB, {18'd0, DIB}, out_a, out_b
    );
    generate
        if (REGMODE_A != "NOREG" || REGMODE_B != "NOREG"
            || CSDECODE_A != "0b000" || CSDECODE_B != "0b000")
            a_mode_of_DP16KD_without_a_model refused ();
    endgenerate
endmodule

module MULT18X18D (input [17:0] A, B, C, input SIGNEDA, SIGNEDB, SOURCEA, SOURCEB, output [35:0] P);
    multiplier #(18) core (SOURCEA ? 18'd0 : A, SOURCEB ? 18'd0 : B, SIGNEDA, SIGNEDB, P);
endmodule

// It holds the flip-flops in their initial state for the first clocks, so they only start later.
module SGSR (input GSR, CLK);
endmodule

// Yosys's own model drives an input's pad with z, which gates cannot tell from a level.
module TRELLIS_IO #(parameter DIR = "INPUT") (inout B, input I, T, output O);
    generate
        if (DIR == "INPUT") assign O = B;
        else assign B = I && !T;
    endgenerate
endmodule
