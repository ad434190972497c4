// Yosys has a model of every iCE40 cell. Its SPRAM cannot be broken into gates, as it wipes every
// word at power-off; this one follows Lattice's SPRAM usage guide, and starts undefined.
module SB_SPRAM256KA (
    input [13:0] ADDRESS, input [15:0] DATAIN, input [3:0] MASKWREN,
    input WREN, CHIPSELECT, CLOCK, STANDBY, SLEEP, POWEROFF, output [15:0] DATAOUT
);
    reg [15:0] words [0:16383];
    reg [15:0] out = 0;
    wire awake = POWEROFF && !SLEEP;
    wire [15:0] word = words[ADDRESS];
    wire [15:0] mask = {{4{MASKWREN[3]}}, {4{MASKWREN[2]}}, {4{MASKWREN[1]}}, {4{MASKWREN[0]}}};
    assign DATAOUT = awake ? out : 0;
    always @(posedge CLOCK)
        if (awake && !STANDBY && CHIPSELECT) begin
            if (WREN) words[ADDRESS] <= word & ~mask | DATAIN & mask;
            out <= WREN ? ~DATAIN : word;  // undefined after a write, so nothing that could pass
        end
endmodule
