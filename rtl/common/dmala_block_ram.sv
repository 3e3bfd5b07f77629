// A memory with one write port and one read port of latency 2, so that it may be block RAM.
// A word read in the clock in which it is written is undefined.

`default_nettype none

module dmala_block_ram #(
  parameter int Width    = 8,
  parameter int AddressW = 4,
  parameter bit Forced   = 1'b0  // block RAM, even where synthesis would choose LUT RAM
) (
  input  wire                 clk_i,
  input  wire                 write_i,
  input  wire  [AddressW-1:0] write_address_i,
  input  wire  [Width-1:0]    data_i,
  input  wire  [AddressW-1:0] read_address_i,
  output logic [Width-1:0]    data_o
);
  if (Width < 1 || AddressW < 1) begin : gen_bad_size
    $fatal(1, "dmala_block_ram: Width and AddressW must be at least 1");
  end

  logic [Width-1:0] read_q;

  // Not every tool takes a parameter as an attribute's value.
  if (Forced) begin : gen_forced
    (* no_rw_check, ram_style = "block" *) logic [Width-1:0] words_q[2**AddressW];

    always_ff @(posedge clk_i) begin
      if (write_i) words_q[write_address_i] <= data_i;
      read_q <= words_q[read_address_i];
    end
  end else begin : gen_free
    (* no_rw_check *) logic [Width-1:0] words_q[2**AddressW];

    always_ff @(posedge clk_i) begin
      if (write_i) words_q[write_address_i] <= data_i;
      read_q <= words_q[read_address_i];
    end
  end

  always_ff @(posedge clk_i) data_o <= read_q;
endmodule

`default_nettype wire
