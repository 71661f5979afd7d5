module testbench;
  reg wclk = 0, rclk = 0, wrst_n = 0, rrst_n = 0, push = 0, pop = 0;
  reg [3:0] wdata = 0;
  fifo uut (.wclk(wclk), .wrst_n(wrst_n), .push(push), .wdata(wdata),
            .rclk(rclk), .rrst_n(rrst_n), .pop(pop));
  always #10 wclk = ~wclk;
  always #14 rclk = ~rclk;
  always @(posedge wclk) {push, wdata} <= $random;
  always @(posedge rclk) pop <= $random;
  initial begin
    $dumpfile("testbench.vcd");
    $dumpvars(0, testbench);
    #45 {wrst_n, rrst_n} = 3;
    #1500 $finish;
  end
endmodule
