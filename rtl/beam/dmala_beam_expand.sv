// The costs of each survivor's children at one position, a survivor a clock.
// Latency ExpandLatency + the number of later positions.

`default_nettype none

module dmala_beam_expand
  import dmala_pkg::*;
  import dmala_core_pkg::*;
  import dmala_beam_pkg::*;
#(
  parameter int Position = 0
) (
  input  wire                     clk_i,
  input  wire                     rst_i,
  input  wire  factor_write_t     factor_i,
  input  wire  target_write_t     target_i,
  input  wire  prior_cost_write_t prior_i,
  input  wire  survivor_t         parent_i,
  output survivor_t               parent_o,   // with the first child's level; no gap or cost
  output logic [Children-1:0]     present_o,
  output cost_t [Children-1:0]    cost_o
);
  if (Position < 0 || Position >= Elements) begin : gen_bad_position
    $fatal(1, "dmala_beam_expand: Position must be from 0 to Elements - 1");
  end

  localparam int Terms = Elements - 1 - Position;
  localparam int Latency = Terms + ExpandLatency;
  localparam int Centred = Latency - 6;  // when the rest is at the window's centre

  typedef logic [2**(3+LevelW)-1:0][CorrectionW-1:0] corrections_t;

  // By axis bits and level.
  function automatic corrections_t centred_corrections();
    centred_corrections = '0;
    for (int bits = 1; bits <= LevelW; bits++) begin
      for (int own = 0; own < 2 ** bits; own++) begin
        centred_corrections[bits*Levels+first_level(bits)+own] = CorrectionTable[bits-1][own];
      end
    end
  endfunction

  localparam corrections_t Corrections = centred_corrections();

  logic signed [RemainderW-1:0]        rest, centred;
  logic signed [FactorW-1:0]           pivot, pivot_q, late_pivot;
  logic [Children-1:0][RemainderW-1:0] miss;
  axis_bits_t                          stored_bits, bits_q, late_bits, axis_bits;
  bank_t                               bank;
  level_t                              window, window_q, window_2q, late_window;

  dmala_beam_rest #(.Position(Position)) u_rest (
    .clk_i, .factor_i, .target_i, .slot_i(parent_i.owner.slot), .bank_i(parent_i.owner.bank),
    .path_i(parent_i.path), .rest_o(rest), .bank_o(bank)
  );
  dmala_ram #(.Width(3 + FactorW), .AddressW(BankW)) u_pivot (
    .clk_i,
    .write_i(factor_i.valid && factor_i.row == element_t'(Position) &&
             factor_i.column == element_t'(Position)),
    .write_address_i(factor_i.bank), .data_i({factor_i.axis_bits, factor_i.word}),
    .read_address_i(bank), .data_o({stored_bits, pivot})
  );

  always_ff @(posedge clk_i) begin
    pivot_q <= pivot;
    bits_q  <= ModeVaries ? stored_bits : axis_bits_t'(LevelW);
    {window_2q, window_q} <= {window_q, window};
  end

  if (Children < Levels) begin : gen_window
    dmala_beam_window u_window (
      .clk_i, .axis_bits_i(bits_q), .pivot_i(pivot_q), .rest_i(rest), .axis_bits_o(late_bits),
      .pivot_o(late_pivot), .rest_o(centred), .window_o(window)
    );
  end else begin : gen_all_levels
    assign {late_bits, late_pivot, centred, window} = {bits_q, pivot_q, rest, level_t'(0)};
  end

  dmala_beam_misses #(.Count(Children)) u_misses (
    .clk_i, .pivot_i(late_pivot), .rest_i(centred), .miss_o(miss)
  );
  dmala_delay #(.Width(3), .Cycles(3)) u_bits (.clk_i, .data_i(late_bits), .data_o(axis_bits));

  // What a child costs before its own miss

  cost_t [Levels-1:0]  prior_cost;
  cost_t               cost;
  logic [Children-1:0] in_constellation, late_in_constellation, present;
  logic                skip;

  dmala_delay #(.Width(CostW - 1), .Cycles(Centred + 3)) u_cost (
    .clk_i, .data_i(parent_i.cost), .data_o(cost)
  );

  if (Priors) begin : gen_priors
    slot_t slot;

    dmala_delay #(.Width(SlotW), .Cycles(Centred)) u_slot (
      .clk_i, .data_i(parent_i.owner.slot), .data_o(slot)
    );
    dmala_block_ram #(.Width($bits(prior_cost)), .AddressW(SlotW)) u_priors (
      .clk_i, .write_i(prior_i.valid), .write_address_i(prior_i.slot), .data_i(prior_i.word),
      .read_address_i(slot), .data_o(prior_cost)
    );
  end else begin : gen_no_priors
    logic unused_prior;
    assign unused_prior = ^prior_i;
    assign prior_cost = '0;
  end

  for (genvar c = 0; c < Children; c++) begin : gen_child
    logic [CorrectionW-1:0] correction_q;
    logic [KnownW-1:0]      known_q;
    cost_t                  prior_q;
    level_t                 level;

    assign level = window_2q + level_t'(c);

    always_ff @(posedge clk_i) begin
      correction_q <= Corrections[{axis_bits, level}];
      prior_q      <= prior_cost[level];
      known_q      <= KnownW'(cost) + KnownW'(correction_q) + KnownW'(prior_q);
    end

    dmala_beam_child u_child (
      .clk_i, .miss_i(miss[c]), .known_i(known_q), .present_i(present[c]), .cost_o(cost_o[c])
    );
  end

  // Which children exist

  always_comb begin
    in_constellation = '0;
    for (int bits = 0; bits <= LevelW; bits++) begin
      for (int c = 0; c < Children; c++) begin
        in_constellation[c] |=
            axis_bits == axis_bits_t'(bits) && has_level(bits, first_window(bits) + c);
      end
    end
  end

  dmala_delay #(.Width(Children), .Cycles(3)) u_present (
    .clk_i, .data_i(in_constellation), .data_o(late_in_constellation)
  );
  assign present = skip ? Children'(1) : late_in_constellation;

  // The parent

  survivor_t parent;
  logic      unused_gap;

  dmala_flags #(.Width(2), .Cycles(Latency - 1)) u_flags (
    .clk_i, .rst_i, .flags_i({parent_i.valid, parent_i.last}),
    .flags_o({parent.valid, parent.last})
  );
  dmala_delay #(.Width($bits(owner_t) + $bits(path_t)), .Cycles(Latency - 1)) u_parent (
    .clk_i, .data_i({parent_i.owner, parent_i.path}), .data_o({parent.owner, parent.path})
  );
  dmala_delay #(.Width(LevelW), .Cycles(3)) u_late_window (
    .clk_i, .data_i(window_2q), .data_o(late_window)
  );

  assign {parent.gap, parent.cost} = '0;
  assign unused_gap = ^parent_i.gap;
  assign skip = parent.owner.skip;

  always_ff @(posedge clk_i) begin
    present_o <= present;
    parent_o  <= parent;
    parent_o.path[Position] <= late_window;
    if (rst_i) {parent_o.valid, parent_o.last} <= '0;
  end
endmodule

`default_nettype wire
