// The conditioning core from Verilog: 300 mV of offset goes, and a step of 1 mV on it stays.
// `ecgate export conditioning` writes the module.
module from_verilog;
    reg clk = 0, rst = 1;
    always #1 clk = !clk;

    integer taken = 0;
    wire signed [23:0] raw = (taken < 50 ? 300000 : 301000) * 16;  // 1/16 uV per LSB
    wire signed [13:0] sample;                                     // 2 uV per LSB
    wire ready, valid;

    ecgate_conditioning core (
        .clk(clk), .rst(rst),
        .i_valid(!rst), .i_ready(ready), .i_value(raw), .i_invalid(1'b0), .i_last(1'b0),
        .o_valid(valid), .o_ready(1'b1), .o_value(sample), .o_invalid(), .o_last()
    );

    always @(posedge clk) begin
        rst <= 0;
        if (ready && !rst) taken <= taken + 1;
        if (valid && taken % 50 == 0) $display("%0d uV out", sample * 2);
        if (valid && taken == 100) $finish;
    end
endmodule
