// A UART with 8 data bits, no parity and one stop bit, at four clock cycles a bit.
module uart (
    input        clk,
    input        rst,
    input        send,
    input  [7:0] tx_data,
    input        rx_line,
    output       tx_line,
    output       tx_busy,
    output [7:0] rx_data,
    output       rx_valid,
    output       rx_error
);
  uart_tx tx (clk, rst, send, tx_data, tx_line, tx_busy);
  uart_rx rx (clk, rst, rx_line, rx_data, rx_valid, rx_error);
endmodule

module uart_tx (
    input       clk,
    input       rst,
    input       send,
    input [7:0] data,
    output      line,
    output      busy
);
  reg [8:0] shift = 0;  // the data, then the start bit at the bottom
  reg [3:0] left = 0;   // bits still to send, counting this one
  reg [1:0] phase = 0;

  assign busy = left != 0;
  assign line = !busy || shift[0];

  always @(posedge clk)
    if (rst) left <= 0;
    else if (!busy) begin
      phase <= 0;
      if (send) begin
        shift <= {data, 1'b0};
        left  <= 10;
      end
    end else begin
      phase <= phase + 1;
      if (phase == 3) begin
        shift <= {1'b1, shift[8:1]};
        left  <= left - 1;
      end
    end
endmodule

module uart_rx (
    input            clk,
    input            rst,
    input            line,
    output reg [7:0] data = 0,
    output reg       valid = 0,
    output reg       error = 0   // the stop bit was low
);
  reg [3:0] left = 0;
  reg [1:0] phase = 0;

  always @(posedge clk) begin
    valid <= 0;
    if (rst) begin
      left  <= 0;
      error <= 0;
    end else if (left == 0) begin
      phase <= 1;
      if (!line) left <= 10;
    end else begin
      phase <= phase + 1;
      if (phase == 2) begin  // the middle of a bit
        left <= left - 1;
        if (left == 10) begin
          if (line) left <= 0;  // a glitch, and no start bit
        end else if (left == 1) begin
          valid <= line;
          error <= !line;
        end else data <= {line, data[7:1]};
      end
    end
  end
endmodule
