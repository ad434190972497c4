// The clocked half of the stream testbench; testbench.py is the half that decides and compares.
// They trade a batch of items at a time, so Python is not woken on every clock.
// `core_under_test` gathers a core's plain ports in words of `IN_BITS and `OUT_BITS.
module bench
`ifdef VERILATOR
    // loop.cpp is the clock, and turns to Python or to the waveform only when these say so.
    (input clk, output wake, output tracing);
`else
    ;
    wire wake, tracing;
    reg clk = 0;
    always #5 clk = !clk;
    always @(posedge tracing) begin
        $dumpfile("waves.vcd");
        $dumpvars(0, top);
        @(negedge tracing) $dumpoff;
    end
`endif
    /*verilator tracing_off*/
    localparam BATCH = 256;

    // Written by Python.
    reg                       rst        /*verilator public_flat_rw*/ = 1;
    reg [`IN_BITS*BATCH-1:0]  stimulus   /*verilator public_flat_rw*/ = 0;
    reg [31:0]                loaded     /*verilator public_flat_rw*/ = 0;  // put in `stimulus` so far
    reg [31:0]                collected  /*verilator public_flat_rw*/ = 0;  // read from `response`
    reg                       hungry     /*verilator public_flat_rw*/ = 0;  // wake when all are sent
    reg                       calm       /*verilator public_flat_rw*/ = 0;  // no idles and no stalls
    reg                       blocked    /*verilator public_flat_rw*/ = 0;  // only stalls
    reg [63:0]                alarm      /*verilator public_flat_rw*/ = 0;  // wake at this clock
    reg [31:0]                random     /*verilator public_flat_rw*/ = 1;
    reg [31:0]                trace_from /*verilator public_flat_rw*/ = 0;  // in inputs if `calm`,
    reg [31:0]                trace_to   /*verilator public_flat_rw*/ = 0;  // and else in outputs

    // Read by Python when `service` rises.
    reg                       service    /*verilator public_flat_rw*/ = 0;
    reg [`OUT_BITS*BATCH-1:0] response   /*verilator public_flat_rw*/ = 0;
    reg [32*BATCH-1:0]        causes     /*verilator public_flat_rw*/ = 0;  // `taken` at each response
    reg [31:0]                sent       /*verilator public_flat_rw*/ = 0;
    reg [31:0]                taken      /*verilator public_flat_rw*/ = 0;
    reg [31:0]                received   /*verilator public_flat_rw*/ = 0;
    reg [63:0]                clocks     /*verilator public_flat_rw*/ = 0;
    reg                       withdrawn  /*verilator public_flat_rw*/ = 0;  // an offer changed untaken

    reg                  reset = 1, i_valid = 0, o_ready = 0, waiting = 0, traced = 0;
    reg  [`IN_BITS-1:0]  i_word = 0;
    reg  [`OUT_BITS-1:0] held = 0;
    reg  [31:0]          quiet = 0;  // clocks since a transfer
    wire                 i_ready, o_valid;
    wire [`OUT_BITS-1:0] o_word;

    /*verilator tracing_on*/
    core_under_test top (
        .clk(clk), .rst(reset), .taken(taken), .received(received),
        .i_valid(i_valid), .i_ready(i_ready), .i_word(i_word),
        .o_valid(o_valid), .o_ready(o_ready), .o_word(o_word)
    );
    /*verilator tracing_off*/

    // Chances in 256 of an idle and of a stall, and whether ready waits for valid. They are drawn
    // anew every 32 items, and the slow ones are the rare ones.
    reg  [7:0]  idles = 0, stalls = 0;
    reg         lazy = 0;
    wire [31:0] shifted = random ^ (random << 13);
    wire [31:0] mixed = shifted ^ (shifted >> 17);

    always @(posedge clk) begin
        random <= mixed ^ (mixed << 5);
        if (i_ready || !i_valid) begin
            if (sent != loaded && (calm || random[7:0] >= idles)) begin
                i_valid <= 1;
                i_word <= stimulus[`IN_BITS * (sent % BATCH) +: `IN_BITS];
                sent <= sent + 1;
                if (sent % 32 == 0)
                    casez (random[31:27])
                        5'b000??, 5'b0010?: {idles, stalls, lazy} <= {8'd128, 8'd0, 1'b0};
                        5'b010??, 5'b0011?: {idles, stalls, lazy} <= {8'd0, 8'd128, 1'b0};
                        5'b011??, 5'b1000?: {idles, stalls, lazy} <= {8'd96, 8'd96, 1'b1};
                        5'b10010:           {idles, stalls, lazy} <= {8'd250, 8'd0, 1'b0};
                        5'b10011:           {idles, stalls, lazy} <= {8'd0, 8'd250, 1'b0};
                        default:            {idles, stalls, lazy} <= 0;
                    endcase
            end else begin
                i_valid <= 0;
                // A core must not look at an item that is not offered.
                if (!calm) i_word <= {random, mixed};
            end
        end
        if (i_valid && i_ready) taken <= taken + 1;

        o_ready <= !blocked && (calm || random[23:16] >= stalls && (!lazy || o_valid && !o_ready));
        if (o_valid !== 1'b0 && o_ready && !withdrawn) begin
            // An undefined `o_valid` makes the word undefined.
            response[`OUT_BITS * (received % BATCH) +: `OUT_BITS] <= o_valid ? o_word : ~o_word;
            causes[32 * (received % BATCH) +: 32] <= taken;
            received <= received + 1;
        end
        waiting <= o_valid && !o_ready;
        held <= o_word;
        if (waiting && (!o_valid || o_word !== held)) withdrawn <= 1;

        clocks <= clocks + 1;
        quiet <= (i_valid && i_ready) || (o_valid && o_ready) ? 0 : quiet + 1;
        traced <= (calm ? taken : received) - trace_from < trace_to - trace_from && quiet < 100000;
        reset <= rst;
        if (rst || reset) {i_valid, o_ready, waiting, withdrawn, sent, taken, received} <= 0;
    end

    always @(negedge clk)
        service <= !service && (hungry && sent == loaded || received - collected >= BATCH - 2
                                || clocks >= alarm || withdrawn);
    assign wake = service;
    assign tracing = traced;
endmodule
