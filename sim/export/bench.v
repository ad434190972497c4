// A self-checking bench of {{ name }}, in Verilog-2005. Run it in the folder of the two hex files:
//
//     iverilog -g2005 -o bench *.v && vvp -n bench
//
// It plays the stimulus under idles and stalls, and compares every word that comes out.
module {{ name }}_bench;
    parameter SETTLED = 20000;  // clocks of silence that must follow the last word
    parameter STUCK = 200000;   // clocks of silence that mean a word will never come

    reg clk = 0, rst = 1, running = 1;
    initial while (running) #5 clk = !clk;

    reg i_valid = 0, o_ready = 0;
    reg [{{ takes - 1 }}:0] i_word = 0, upcoming;
    reg [{{ gives - 1 }}:0] expected;
    wire i_ready, o_valid;
    wire [{{ bits - 1 }}:0] o_word;

    {{ instance }}

    integer stimulus_file, expected_file, sent = 0, received = 0, quiet = 0;
    reg more_stimulus, more_expected;
    reg [15:0] random = 1;

    task fail;
        begin
            running = 0;
`ifdef __ICARUS__
            $finish_and_return(1);
`elsif VERILATOR
            $stop;
`endif
        end
    endtask

    initial begin
        stimulus_file = $fopen("{{ name }}_stimulus.hex", "r");
        expected_file = $fopen("{{ name }}_expected.hex", "r");
        if (stimulus_file == 0 || expected_file == 0) begin
            $display("FAIL: {{ name }}_stimulus.hex or _expected.hex is not in this folder");
            fail;
        end else begin
            more_stimulus = $fscanf(stimulus_file, "%h\n", upcoming) == 1;
            more_expected = $fscanf(expected_file, "%h\n", expected) == 1;
        end
    end

    always @(posedge clk) if (running) begin
        rst <= 0;
        random <= (random >> 1) ^ (random[0] ? 16'hb400 : 16'h0000);
        o_ready <= !rst && random[9:8] != 0;
        quiet <= quiet + 1;

        if (i_valid && i_ready) begin
            sent <= sent + 1;
            quiet <= 0;
        end
        if (!rst && (!i_valid || i_ready)) begin
            i_valid <= 0;
            if (more_stimulus && random[1:0] != 0) begin
                i_valid <= 1;
                i_word <= upcoming;
                more_stimulus = $fscanf(stimulus_file, "%h\n", upcoming) == 1;
            end
        end

        if (o_ready && o_valid !== 1'b0) begin
            if (!more_expected) begin
                $display("FAIL: word %0d is %h, but none is expected (%m)", received + 1, o_word);
                fail;
            end else if (o_valid !== 1'b1 || expected !== { {{- gives - bits }}'b0, o_word}) begin
                $display("FAIL: word %0d is %h, not %h (%m)", received + 1, o_word, expected);
                fail;
            end
            more_expected = $fscanf(expected_file, "%h\n", expected) == 1;
            received <= received + 1;
            quiet <= 0;
        end else if (quiet >= SETTLED && !more_stimulus && !i_valid && !more_expected) begin
            if (received == 0 || !$feof(stimulus_file) || !$feof(expected_file)) begin
                $display("FAIL: a hex file is empty, or has a line that is not a word (%m)");
                fail;
            end else begin
                $display("{{ name }}: %0d words in, %0d words out", sent, received);
                $display("PASS");
                running = 0;
            end
        end else if (quiet >= STUCK) begin
            $display("FAIL: silence after %0d words in and %0d words out (%m)", sent, received);
            fail;
        end
    end
endmodule
