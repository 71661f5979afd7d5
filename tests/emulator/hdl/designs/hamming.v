// Four words under a Hamming (7, 4) code. With SCRUB, the input `scrub` corrects them all.
module hamming #(parameter SCRUB = 0) (input clk, input scrub, output [15:0] data);
  reg [7:1] words[0:3];
  genvar n;
  for (n = 0; n < 4; n = n + 1) begin : word
    wire [7:1] w = words[n];
    wire [2:0] at = {^(w & 7'b1111000), ^(w & 7'b1100110), ^(w & 7'b1010101)};
    wire [7:0] flip = 8'b1 << at;
    wire [7:1] right = w ^ flip[7:1];
    assign data[4*n+:4] = {right[7:5], right[3]};
    always @(posedge clk) if (SCRUB && scrub) words[n] <= right;
  end
endmodule
