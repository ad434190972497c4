// Baseline removal and a 60 Hz notch, written from models/acquire/conditioning.py in one clock a
// sample. It leaves out what the model does at a gap or an overload.
module my_filter #(parameter ROUNDS = 1) (
    input                    clk, rst,
    input                    i_valid, i_invalid, i_last,
    input      signed [23:0] i_value,
    output                   i_ready,
    output reg               o_valid, o_invalid, o_last,
    output reg signed [13:0] o_value,
    input                    o_ready
);
    reg               started;
    reg signed [35:0] baseline;
    reg signed [35:0] x1, x2, hum1, hum2;

    wire signed [35:0] base = started ? baseline : i_value * 2048;
    wire signed [35:0] excess = i_value - (base >>> 11);
    wire signed [35:0] level = excess >>> 5;
    wire signed [35:0] drive = 16 * (level - x2) + 2 * hum2;
    wire signed [35:0] hum = (drive + 16 >>> 5) + (62 * hum1 + 256 * ROUNDS >>> 9) - hum2;

    assign i_ready = !o_valid || o_ready;

    always @(posedge clk) begin
        if (o_ready) o_valid <= 0;
        if (i_valid && i_ready) begin
            {started, o_valid, o_invalid, o_last} <= {2'b11, i_invalid, i_last};
            baseline <= base + excess;
            {x1, x2, hum1, hum2} <= {level, x1, hum, hum1};
            o_value <= level - (hum + 8 >>> 4);
        end
        if (rst) {started, o_valid, x1, x2, hum1, hum2} <= 0;
    end
endmodule
