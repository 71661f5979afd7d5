// A state machine that releases an antenna. Once armed and told to fire, it heats the primary
// burn wire for eight cycles, and then the backup, until a switch reports the release.
module deployer (
    input  clk,
    input  rst,
    input  arm,
    input  fire,
    input  released,
    output burn_primary,
    output burn_backup,
    output done,
    output failed
);
  localparam SAFE = 0, ARMED = 1, PRIMARY = 2, BACKUP = 3, DONE = 4, FAILED = 5;
  reg [2:0] state = SAFE;
  reg [2:0] timer = 0;
  wire burning = state == PRIMARY || state == BACKUP;
  wire expired = timer == 7;

  assign burn_primary = state == PRIMARY;
  assign burn_backup = state == BACKUP;
  assign done = state == DONE;
  assign failed = state == FAILED;

  always @(posedge clk or posedge rst)
    if (rst) begin
      state <= SAFE;
      timer <= 0;
    end else begin
      timer <= burning ? timer + 1 : 0;
      case (state)
        SAFE: if (arm) state <= ARMED;
        ARMED: state <= !arm ? SAFE : fire ? PRIMARY : ARMED;
        PRIMARY: if (expired) state <= released ? DONE : BACKUP;
        BACKUP: if (expired) state <= released ? DONE : FAILED;
        DONE, FAILED: if (!arm) state <= SAFE;
        default: state <= SAFE;
      endcase
    end
endmodule
