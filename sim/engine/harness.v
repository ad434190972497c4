// Registers around a core, so that the compiled engine settles its logic only once a clock.
module harness (
    input             clk,
    input             offered,
    input      [31:0] offer,
    output reg        took,
    output reg        gave,
    output reg [31:0] gift
);
    reg         i_valid = 0;
    reg  [31:0] i_word = 0;
    wire        i_ready, o_valid;
    wire [31:0] o_word;

    core core (
        .clk(clk), .rst(1'b0),
        .i_valid(i_valid), .i_ready(i_ready), .i_word(i_word),
        .o_valid(o_valid), .o_ready(1'b1), .o_word(o_word)
    );

    always @(posedge clk) begin
        took <= offered && (i_ready || !i_valid);
        if (i_ready || !i_valid) begin
            i_valid <= offered;
            i_word <= offer;
        end
        gave <= o_valid;
        gift <= o_word;
    end
endmodule
