// The clocked half of the stream testbench; testbench.py is the half that decides and compares.
// They trade a batch of items at a time, so Python is not woken on every clock.
`timescale 1ns / 1ns
module bench;
    localparam BATCH = 32;

    // Written by Python.
    reg                rst       /*verilator public_flat_rw*/ = 1;
    reg [32*BATCH-1:0] stimulus  /*verilator public_flat_rw*/ = 0;
    reg [31:0]         loaded    /*verilator public_flat_rw*/ = 0;  // items put in `stimulus` so far
    reg [31:0]         collected /*verilator public_flat_rw*/ = 0;  // items read from `response`
    reg                hungry    /*verilator public_flat_rw*/ = 0;  // there is more to load
    reg [8:0]          idles     /*verilator public_flat_rw*/ = 0;  // chances in 256, per clock
    reg [8:0]          stalls    /*verilator public_flat_rw*/ = 0;
    reg                lazy      /*verilator public_flat_rw*/ = 0;  // ready waits for valid
    reg [31:0]         patience  /*verilator public_flat_rw*/ = 1;
    reg [31:0]         random    /*verilator public_flat_rw*/ = 1;
    reg                trace     /*verilator public_flat_rw*/ = 0;

    // Read by Python when `service` rises.
    reg                service   /*verilator public_flat_rw*/ = 0;
    reg [32*BATCH-1:0] response  /*verilator public_flat_rw*/ = 0;
    reg [31:0]         sent      /*verilator public_flat_rw*/ = 0;
    reg [31:0]         received  /*verilator public_flat_rw*/ = 0;
    reg [31:0]         quiet     /*verilator public_flat_rw*/ = 0;  // clocks since a transfer
    reg                withdrawn /*verilator public_flat_rw*/ = 0;  // an offer changed untaken

    reg clk = 0;
    always #5 clk = !clk;

    reg         i_valid = 0, o_ready = 0, waiting = 0;
    reg  [31:0] i_word = 0, held = 0;
    wire        i_ready, o_valid;
    wire [31:0] o_word;

    core core (
        .clk(clk), .rst(rst),
        .i_valid(i_valid), .i_ready(i_ready), .i_word(i_word),
        .o_valid(o_valid), .o_ready(o_ready), .o_word(o_word)
    );

    wire [31:0] shifted = random ^ (random << 13);
    wire [31:0] mixed = shifted ^ (shifted >> 17);

    always @(posedge clk) begin
        random <= mixed ^ (mixed << 5);
        if (i_ready || !i_valid) begin
            if (sent != loaded && random[7:0] >= idles) begin
                i_valid <= 1;
                i_word <= stimulus[32 * (sent % BATCH) +: 32];
                sent <= sent + 1;
            end else begin
                i_valid <= 0;
                i_word <= random;  // a core must not look at an item that is not offered
            end
        end

        o_ready <= random[23:16] >= stalls && (!lazy || (o_valid && !o_ready));
        if (o_valid && o_ready) begin
            response[32 * (received % BATCH) +: 32] <= o_word;
            received <= received + 1;
        end
        waiting <= o_valid && !o_ready;
        held <= o_word;
        if (waiting && (!o_valid || o_word !== held)) withdrawn <= 1;

        quiet <= (i_valid && i_ready) || (o_valid && o_ready) ? 0 : quiet + 1;
        if (rst) {i_valid, o_ready, waiting, sent, received} <= 0;
    end

    always @(negedge clk)
        service <= !service && ((hungry && sent == loaded) || received - collected >= BATCH - 2
                                || quiet >= patience || withdrawn || rst);

    always @(posedge trace) begin
        $dumpfile("waves.vcd");
        $dumpvars;
    end
endmodule
