// A valid flag and its data, Cycles clocks later, through a circular buffer. A reset clears the
// flags on their way.

`default_nettype none

module dmala_long_delay #(
  parameter int Width  = 8,
  parameter int Cycles = 16
) (
  input  wire              clk_i,
  input  wire              rst_i,
  input  wire              valid_i,
  input  wire  [Width-1:0] data_i,
  output logic             valid_o,
  output logic [Width-1:0] data_o
);
  if (Width < 1 || Cycles < 3) begin : gen_bad_size
    $fatal(1, "dmala_long_delay: Width must be at least 1, and Cycles at least 3");
  end

  localparam int AddressW = $clog2(Cycles - 1);
  localparam logic [AddressW-1:0] Last = AddressW'(Cycles - 2);

  logic [AddressW-1:0] write_q, read_q;
  logic [1:0]          filled_q;
  logic                valid;

  // Past 32 words, LUT RAM takes more than a LUT for each bit of the width.
  dmala_block_ram #(.Width(1 + Width), .AddressW(AddressW), .Forced(AddressW > 5)) u_words (
    .clk_i, .write_i(1'b1), .write_address_i(write_q), .data_i({valid_i, data_i}),
    .read_address_i(read_q), .data_o({valid, data_o})
  );

  assign valid_o = valid && filled_q[1];

  always_ff @(posedge clk_i) begin
    write_q  <= rst_i ? Last : read_q;
    read_q   <= rst_i || read_q == Last ? '0 : read_q + 1'b1;
    filled_q <= rst_i ? '0 : {filled_q[0], filled_q[0] || read_q == Last};
  end
endmodule

`default_nettype wire
