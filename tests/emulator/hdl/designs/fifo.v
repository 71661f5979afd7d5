// A FIFO between two clocks, with Gray-coded pointers.
module fifo (
    input wclk, wrst_n, push,
    input [3:0] wdata,
    output full,
    input rclk, rrst_n, pop,
    output reg [3:0] rdata = 0,
    output empty
);
  reg [3:0] words[0:3];
  reg [2:0] wbin = 0, wgray = 0, wseen1 = 0, wseen2 = 0;
  reg [2:0] rbin = 0, rgray = 0, rseen1 = 0, rseen2 = 0;
  wire [2:0] wnext = wbin + (push && !full), rnext = rbin + (pop && !empty);
  integer n;
  initial for (n = 0; n < 4; n = n + 1) words[n] = 0;

  assign full = wgray == {~rseen2[2:1], rseen2[0]};
  assign empty = rgray == wseen2;

  always @(posedge wclk) if (push && !full) words[wbin[1:0]] <= wdata;
  always @(posedge wclk or negedge wrst_n)
    if (!wrst_n) {wbin, wgray, rseen1, rseen2} <= 0;
    else {wbin, wgray, rseen1, rseen2} <= {wnext, wnext ^ (wnext >> 1), rgray, rseen1};

  always @(posedge rclk) if (pop && !empty) rdata <= words[rbin[1:0]];
  always @(posedge rclk or negedge rrst_n)
    if (!rrst_n) {rbin, rgray, wseen1, wseen2} <= 0;
    else {rbin, rgray, wseen1, wseen2} <= {rnext, rnext ^ (rnext >> 1), wgray, wseen1};
endmodule
