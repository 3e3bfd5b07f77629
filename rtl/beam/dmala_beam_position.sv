// One position of the beam search: survivors in, and their best children out, one a clock.
// From a vector's first survivor in to its first out takes PositionLatency[Position] in every mode.

`default_nettype none

module dmala_beam_position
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
  input  wire  survivor_t         survivor_i,
  output survivor_t               survivor_o
);
  localparam int Parents = PositionParents[Position], Passes = PositionPasses[Position];
  localparam int Known = Elements - Position;
  localparam int SelectLatency = 3 + Passes * (Parents + 4);
  // From a vector's first costs until its first survivor has been read back.
  localparam int Wait = SelectLatency + Parents + 4;
  localparam int Latency = Known - 1 + ExpandLatency + Wait + 2;
  localparam int AddressW = $clog2(Wait + smaller(Parents * Children, Samplers));
  localparam int ChildW = $clog2(Children);

  if (Latency != PositionLatency[Position]) begin : gen_bad_latency
    $fatal(1, "dmala_beam_position: PositionLatency does not match; generate dmala_pkg.sv again");
  end

  factor_write_t        factor;
  survivor_t            parent;
  logic [Children-1:0]  present, kept;
  cost_t [Children-1:0] costs;
  rank_t                threshold;
  logic                 kept_valid, kept_last, dropped, unused_fields;

  assign unused_fields = ^parent;

  // R goes to every position of every lane, so each decodes a copy of its own.
  dmala_registers #(.Width($bits(factor))) u_factor (.clk_i, .data_i(factor_i), .data_o(factor));
  dmala_beam_expand #(.Position(Position)) u_expand (
    .clk_i, .rst_i, .factor_i(factor), .target_i, .prior_i, .parent_i(survivor_i),
    .parent_o(parent), .present_o(present), .cost_o(costs)
  );
  dmala_beam_select #(.Parents(Parents), .Passes(Passes)) u_select (
    .clk_i, .rst_i, .valid_i(parent.valid), .last_i(parent.last), .skip_i(parent.owner.skip),
    .starts_i(parent.owner.starts), .present_i(present), .cost_i(costs), .valid_o(kept_valid),
    .last_o(kept_last), .kept_o(kept), .dropped_o(dropped), .threshold_o(threshold)
  );

  // Paths and costs wait in a circular buffer, from which only the survivors are read.

  logic [AddressW-1:0]  write_q, selected_q, address;
  logic [ChildW-1:0]    child, late_child;
  level_t [Known-1:0]   path, path_q;
  cost_t [Children-1:0] stored;
  logic [1:0]           flags, read_flags, flags_q;  // valid and last

  always_ff @(posedge clk_i) begin
    write_q    <= rst_i ? AddressW'(SelectLatency) : write_q + 1'b1;
    selected_q <= rst_i ? '0 : selected_q + 1'b1;
  end

  dmala_beam_compact #(.Parents(Parents), .AddressW(AddressW)) u_compact (
    .clk_i, .rst_i, .valid_i(kept_valid), .last_i(kept_last), .kept_i(kept), .address_i(selected_q),
    .valid_o(flags[1]), .last_o(flags[0]), .address_o(address), .child_o(child)
  );
  dmala_block_ram #(.Width($bits(path) + $bits(costs)), .AddressW(AddressW)) u_children (
    .clk_i, .write_i(1'b1), .write_address_i(write_q),
    .data_i({parent.path[Elements-1:Position], costs}), .read_address_i(address),
    .data_o({path, stored})
  );
  dmala_delay #(.Width(ChildW), .Cycles(2)) u_child (.clk_i, .data_i(child), .data_o(late_child));
  dmala_flags #(.Width(2), .Cycles(2)) u_read (
    .clk_i, .rst_i, .flags_i(flags), .flags_o(read_flags)
  );

  // The vector's least cost

  logic [Children-1:0][CostW-1:0] signed_costs;
  logic [CostW-1:0]               best;
  logic [Children-1:0]            unused_winners;
  cost_t                          running_q;
  logic                           best_valid, best_last, inside_q, complete_q;

  for (genvar c = 0; c < Children; c++) begin : gen_child
    assign signed_costs[c] = {1'b0, costs[c]};
  end

  dmala_extreme #(.Count(Children), .Width(CostW), .Least(1'b1)) u_best (
    .clk_i, .words_i(signed_costs), .word_o(best), .winners_o(unused_winners)
  );
  dmala_flags #(.Width(2), .Cycles(ChildW)) u_best_flags (
    .clk_i, .rst_i, .flags_i({parent.valid, parent.last}), .flags_o({best_valid, best_last})
  );

  always_ff @(posedge clk_i) begin
    if (!inside_q || best < {1'b0, running_q}) running_q <= cost_t'(best);
    inside_q   <= !rst_i && best_valid && !best_last;
    complete_q <= !rst_i && best_last;
  end

  // What holds for a whole vector

  owner_t owner, owner_q;
  cost_t  gap, gap_q, least, least_q, worst_q, cost_q;
  rank_t  worst_rank;
  logic   limits, limits_q, limits_2q;

  logic signed [CostW-1:0] lead_q;

  dmala_queue #(.Width($bits(owner_t) + CostW - 1), .Depth(queue_depth(Latency))) u_owners (
    .clk_i, .rst_i, .push_i(survivor_i.last), .data_i({survivor_i.owner, survivor_i.gap}),
    .pop_i(read_flags[0]), .head_o({owner, gap})
  );
  dmala_queue #(.Width(CostW - 1), .Depth(queue_depth(Wait))) u_least (
    .clk_i, .rst_i, .push_i(complete_q), .data_i(running_q), .pop_i(read_flags[0]), .head_o(least)
  );

  logic worst_done_q;

  dmala_queue #(.Width(1 + RankW), .Depth(queue_depth(Parents + 3))) u_thresholds (
    .clk_i, .rst_i, .push_i(kept_last), .data_i({dropped, threshold}), .pop_i(worst_done_q),
    .head_o({limits, worst_rank})
  );

  always_ff @(posedge clk_i) begin
    worst_done_q <= !rst_i && flags[0];
    worst_q      <= cost_of(worst_rank);
    limits_q     <= Passes != 0 && limits;

    flags_q   <= rst_i ? '0 : read_flags;
    cost_q    <= stored[late_child];
    lead_q    <= {1'b0, worst_q} - {1'b0, least};
    path_q    <= path;
    path_q[0] <= (Children < Levels ? path[0] : '0) + level_t'(late_child);
    {owner_q, gap_q, least_q, limits_2q} <= {owner, gap, least, limits_q};

    {survivor_o.valid, survivor_o.last} <= rst_i ? '0 : flags_q;
    survivor_o.owner <= owner_q;
    survivor_o.cost  <= cost_q - least_q;
    survivor_o.path  <= path_t'(path_q) << (Position * LevelW);
    survivor_o.gap   <= limits_2q && lead_q[CostW-1] ? '0 :
                        limits_2q && cost_t'(lead_q) < gap_q ? cost_t'(lead_q) : gap_q;
  end
endmodule

`default_nettype wire
