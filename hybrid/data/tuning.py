"""The `tuning.*` keys: every number that steers the solver's effort. None can make a plan or a bound wrong.

Costs and temperatures are in the search's unit of cost, which is what a stand typically gives up for a
corridor. Lengths are in typical arcs of the graph. A share of time is a share of the time that is left.
After changing a default, run `python docs/write_api.py`, which also writes conf/tuning/default.yaml.
"""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, SerializationInfo, SerializerFunctionWrapHandler, model_serializer

from hybrid.data.section import Section


def _ascending(ends: tuple[Any, Any]) -> tuple[Any, Any]:
    if ends[0] >= ends[1]:
        raise ValueError("give the lower end first, and a higher end after it.")
    return ends


Count = Annotated[int, Field(ge=1, lt=2**31)]
Size = Annotated[int, Field(ge=0, lt=2**31)]  # Zero turns something off.
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Part = Annotated[float, Field(gt=0, le=1)]  # A share that cannot be nothing.
Pair = tuple[Positive, Positive]
Span = Annotated[Pair, AfterValidator(_ascending)]
PartSpan = Annotated[tuple[Part, Part], AfterValidator(_ascending)]
CountSpan = Annotated[tuple[Count, Count], AfterValidator(_ascending)]


class Defaults(Section):
    """Settings of which only those that differ from the defaults are stored.

    A stored run then does not hold on to numbers that nobody chose. To get all keys, dump with the context
    `{"defaults": True}`.
    """

    @model_serializer(mode="wrap")
    def _changed_keys(self: Self, dump: SerializerFunctionWrapHandler, info: SerializationInfo) -> Any:
        values = dump(self)
        if info.context and info.context.get("defaults"):
            return values
        fields = type(self).model_fields
        return {key: value for key, value in values.items() if getattr(self, key) != fields[key].default}


class MoveTuning(Defaults):
    """The moves of the compiled annealing. It reads these as it runs, so a change needs no compiling."""

    # The share of moves that change schedules. The rest reroute, which gains more but takes longer.
    reschedule_share: Share = 0.25
    reschedule_tries: Count = 3  # Stands changed in one move, so that one can make up for another.
    place_tries: Count = 8  # The most draws in search of a place where the route costs something.
    # A stretch reaches scale / u ** tail arcs each way, with u uniform: mostly short, at times long.
    span_scale: Positive = 1.5
    span_tail: Part = 0.75
    # The new stretch may exceed the straight line by 1 + per_arc * removed + scale / u ** tail arcs.
    detour_per_arc: Amount = 0.5
    detour_scale: Amount = 1.5
    detour_tail: Part = 0.6
    max_noise: Share = 0.6  # Noise on a path search's costs, without which it would repeat itself.
    via_share: Share = 0.6  # The share of reroutes that call at habitat, which a shortest path passes by.
    via_focus_share: Share = 0.7  # The share of those that replace the stretch nearest to that habitat.
    far_via_share: Share = 0.1  # The share of those that look all over the map, if a period lacks habitat.
    via_walk: Count = 30  # Steps of the random walk that looks for habitat nearby.
    # A stand is paid for once however many periods use it, so most moves change several periods.
    all_periods_share: Share = 0.35  # The share of moves that change all periods.
    several_periods_share: Share = 0.75  # The share that change all periods or a block of them.
    block_periods: Annotated[int, Field(ge=2, le=62)] = 4  # A block reaches fewer than this each way.
    together_share: Share = 0.5  # The share of such moves in which the periods take the same path.
    stay_bias: Share = 0.4  # Added to both shares at `min_stay_share=1`, where periods must move as one.
    # Another period joins a move if its route passes within the near reach, or else within the far one.
    near_share: Share = 0.6
    near_reach: Amount = 0.5
    far_reach: Amount = 3.0
    # That period's stretch is cut short beyond ratio * removed + extra arcs, as it is then no counterpart.
    stretch_ratio: Count = 3
    stretch_extra: Count = 8
    fixed_violation: Amount = 0.3  # Added to any violation, so that a small one is not worth keeping.
    adapt_every: Count = 50  # Moves between changes of the penalties.
    penalty_raise: Positive = (
        1.04  # A broken rule's penalty grows slowly, so the search can cross such ground.
    )
    look_back: Count = 30  # Hubs checked for a part that is entered twice. Longer loops are caught later.
    construction_failures: Count = 50  # Failures before a new route gives up joining its fragments.
    construction_haste: Share = 0.5  # The share of the length penalty that a new route feels at once.


class AnnealingTuning(Defaults):
    """The annealing of routes. Its temperature is start * (end / start) ** progress.

    A unit of effort is about one hub examined, and efforts are given per arc of route.
    """

    hot: Positive = 0.2  # For new routes: a stand's whole cost is accepted now and then.
    warm: Positive = 0.12  # After a mutation or crossover: the routes shift, but keep their course.
    cool: Positive = 0.04  # For given routes: only what is broken is mended.
    cold: Positive = 0.015  # Every run ends at this temperature.
    length_cost: Positive = 0.003  # The cost of an arc. Short routes leave room for detours to habitat.
    start_penalty: Positive = 0.3
    min_penalty: Positive = 0.02
    max_penalty: Positive = 1e4
    penalty_relief: Part = 0.95  # A penalty shrinks by this factor while its rule holds.
    relief_until: Share = 0.9  # Penalties stop shrinking at this progress, so that the run ends valid.
    overtime: Positive = 2  # A run without a valid state goes on up to this progress.
    overtime_raise: Positive = 1.3  # In overtime, penalties grow by this factor at each step.
    max_step: Part = 0.05  # The most progress between changes of temperature.
    step_effort: Count = 100_000  # The most effort between looks at the clock.
    samples_from: Share = 0.25  # States before this progress are too wild to offer SCIP their detours.
    min_arcs: Count = 30  # Tiny forests get the effort of at least this many arcs.
    clock_margin: Positive = 1.1  # Cooling by the clock ends a little early.
    construction_tries: Count = 10
    construction_noise: Share = 0.3
    noise_step: Share = 0.1  # Added to the noise after each failed try.
    # Finding routes for fixed schedules. Each try has three times the effort of the one before.
    routing_tries: Count = 3
    routing_effort: Count = 200
    rerouting_efforts: tuple[Count, ...] = (2000, 2000, 4000, 4000, 8000, 8000, 16_000, 32_000)  # `assess`.
    routing_temperatures: Pair = (0.1, 0.01)
    # Tidying the final routes, with an arc's length as the unit of cost.
    tidy_effort: Size = 1000
    tidy_temperatures: Pair = (0.5, 0.02)
    tidy_penalty: Positive = 10
    stay_reward: Amount = 0.5  # The reward for keeping a typical stand on the route in the next period.


class GeneticTuning(Defaults):
    """The genetic algorithm and its operators. Efforts are those of the annealing."""

    niche_distance: Share = 0.15  # Individuals whose corridors differ less than this compete for one place.
    patience: Count = 32  # The search has stalled after this many children without a better plan.
    node_patience: Count = 8  # After this many, the operator `node` has its full weight.
    first_share: Part = 0.3  # The first individual may take this share of the search's time.
    child_share: Part = 0.1  # Any other may take this share, so that short runs still get whole children.
    min_child_s: Positive = 2.0  # But every child gets at least this many seconds.
    founding_share: Share = 0.15  # Where rounding is slow, new individuals get this share of the time.
    # A good plan should come early. So the first child gets this share of `found_effort`, `mutate_effort`,
    # `cross_effort` and the thorough restarts. The share grows by the factor below with each child.
    start_effort_share: Part = 0.2
    effort_growth: Annotated[float, Field(ge=1)] = 1.1
    haste_cooling: Amount = 0.75  # With a share of its effort, `found` is cooler by that share to this power.
    first_effort: Size = 600
    mend_effort: Size = 300
    found_effort: Size = 3000
    node_effort: Size = 600
    mutate_effort: Size = 1500
    cross_effort: Size = 1000
    stir_effort: Size = 300  # For an annealing that only finds detours for SCIP.
    biased_share: Part = 0.3  # The share of the effort for a first annealing under an operator's own costs.
    # Under a clear-cut limit, a child trusts real conflicts by a draw from these, and prices by the rest.
    conflict_trust: PartSpan = (0.3, 1.0)
    region_share: PartSpan = (0.1, 0.6)  # The share of the routes that a mutation or crossover changes.
    free_place_odds: Positive = 0.05  # The odds of a region's centre where the route costs nothing.
    lp_pull: PartSpan = (0.4, 0.9)  # The discount on the schedules that the bound's LP uses.
    node_pull: Share = 0.99  # The same at a node of the exact solve, whose children must keep close to it.
    waypoint_share: Share = 0.6  # The share of new individuals whose routes call at the LP's habitat.
    waypoint_credit: PartSpan = (0.3, 0.7)  # They call where the LP's credit is above a draw from these.
    core_cost: Span = (0.25, 4)  # A child draws from these the highest reduced cost that it may pay.
    lp_mutation_share: Share = 0.5  # The share of mutations that follow the LP. The others shake the costs.
    shake: Span = (0.3, 1.5)  # Shaking multiplies each stand's costs by a draw from these.
    own_surcharge: Positive = 2  # It also makes the parent's own schedules dearer by this factor.
    lucky_rounding: Amount = 0.7  # A lucky rounding loses this share of the population's least loss.
    menu_share: Share = 0.8  # In a small forest, the share of new individuals that choose schedules first.
    # A child whose line is too long is annealed again, against a limit that is scaled to that line.
    length_tries: Count = 3
    length_effort: Size = 300
    length_margin: Part = 0.995
    # Mending a warm start, or rounding the LP for a cold exact solve: tries, and each one's share of time.
    seeding_tries: Count = 3
    repair_share: Part = 0.3
    rounding_share: Part = 0.5
    elite_plans: Count = 5  # The most distinct plans that a result offers, the best one included.


class PressureTuning(Defaults):
    """How hard a child pursues an objective other than NPV, compared with its parent."""

    min_exponent: Annotated[float, Field(lt=0)] = -2.5  # A step is 10 ** u, with u uniform from this to 0.
    habitat_elasticity: Amount = 0.6  # Habitat grows about as this power of the NPV that is spent on it.
    min_budget_used: Part = 0.1  # That estimate is not trusted for more than a tenfold spending.
    late_caution: Amount = 3  # Steps shrink as the budget fills, since routes then also run out of room.
    length_step: Positive = 4  # A full step in the logarithm of the cost of length.
    length_decay: Amount = 0.3  # That logarithm also drifts down, or it could never be afforded again.
    length_range: Span = (3, 15)  # It stays between these.
    # Under a list of treatments, spending all the NPV that may be spent counts as this many changes at first.
    changes_per_budget: Amount = 8
    most_doublings: Amount = 5  # That price is doubled or halved at most this often.


class MenuTuning(Defaults):
    """The menu of routes among which a small forest's schedules choose."""

    stands: Size = 50  # Up to this many stands, the harvest rules are harder to meet than the corridor.
    walks_per_stand: Count = 300  # Random walks for each period.
    haste: Span = (0.05, 0.4)  # What a step of a walk costs, against noise of up to 1.
    extra_steps: Size = 40  # A walk is given up this many steps beyond the fewest possible.
    routes: Count = 1000  # Routes kept for each period. More would slow each move of the tabu search.
    # The tabu search takes time in proportion to its rows and to the square of its schedules.
    schedules: Count = 1500
    work: Positive = 7e9  # Pairs of schedules times rows, which is about a third of a second.
    tenure: CountSpan = (2, 4)  # Short, as each move makes two of the few stands tabu.
    penalty_steps: Pair = (1.4, 0.95)  # The factors up and down. Slower ones find worse plans.
    lazy_rounds: Count = 4  # Searches, each with the lazy rows that the one before it broke.
    lazy_margin: Amount = 0.5  # A lazy row with less slack than this is added too.


class SplicingTuning(Defaults):
    """The estimate of what a crossover within a disc would gain."""

    discs: Count = 60  # Discs compared. With many more, two parents would always get the same child.
    # The worth of a hectare, as a share of its dual price. Spare habitat can be traded away only in part.
    shortfall_worth: Amount = 1.3
    surplus_worth: Amount = 0.8
    finding_cost: Amount = 0.05  # Added for each arc's worth of habitat that is missing.
    seam_cost: Amount = 0.25  # Added where a route must be joined anew.
    seam_step_cost: Amount = 0.08  # Added for each arc's length between the ends of that seam.


class SubproblemTuning(Defaults):
    """The SCIP models that the search solves."""

    detour_arcs: Count = 2500  # SCIP settles this many in about a second.
    samples: Size = 2  # SCIP may take the detours of this many states of a child's annealing.
    stir_samples: Size = 4  # The same for an annealing that runs only to find detours.
    cross_samples: Size = 1  # The same where a mate offers its routes too.
    nodes: Count = 600  # The limit is in nodes and not seconds, so that a seed fixes the result.
    time_share: Part = 0.6  # The share of a child's time. The rest is for finishing what SCIP has by then.


class RoundingTuning(Defaults):
    """From the LP over schedules to whole ones, mainly by tabu search over a core of cheap schedules."""

    # Each way of rounding can be switched off, to measure what it adds.
    core_tabu: bool = True
    annealing: bool = True
    lazy_mip: bool = True
    quick_restarts: Count = 4
    thorough_restarts: Count = 20  # Restarts where the LP says that a new best plan is in reach.
    min_restarts: Count = 8  # Restarts before giving up without a valid choice.
    pool: Count = 3000  # The schedules from which each restart draws its core.
    # A small core gives better choices than a large one, but may hold none.
    start_core: Annotated[float, Field(ge=1)] = 100.0
    core_range: CountSpan = (50, 600)
    core_shrink: Part = 0.85
    core_growth: Positive = 1.3
    core_noise: Amount = 0.5
    from_best_share: Share = 0.5  # The share of later restarts that begin from the best choice so far.
    # A parent is no start if the rows times the stands in which it differs exceed this.
    max_inherited: Size = 8000
    pairs: Positive = 1.2e7  # Pairs of schedules tried in one restart, within the iterations below.
    min_iterations: Count = 50
    max_iterations: Count = 3000
    iterations_per_schedule: Count = 20
    tenure: CountSpan = (2, 12)
    # A row's penalty oscillates, so that the search keeps crossing the edge of feasibility.
    penalty_raise: Positive = 1.5
    penalty_relief: Part = 0.8
    penalty_range: Span = (1e-2, 1e6)
    far_loss: Amount = 0.01  # An annealing follows a tabu search that loses this share of NPV.
    far_loss_if_lazy: Amount = 1e-3  # The same after the MIP of the lazy rows.
    far_loss_if_many: Amount = 1e-4  # The same where the rows are many, and annealing does better.
    # The MIP that settles the lazy rows.
    mip_core: Amount = 2  # Its schedules per stand, besides the best.
    min_mip_core: Size = 2000
    mip_gap: Amount = 2e-5  # Its gap, which is small beside the tabu search's own loss.
    mip_nodes: Count = 100
    mip_rounds: Count = 8  # Solves, each with the rows that the one before it broke.
    mip_share: Part = 0.8  # Its share of the time.


class SweepTuning(Defaults):
    """The annealing over schedules, with the rows as an augmented Lagrangian.

    Money is counted in the mean spread of a stand's NPVs, and each row in its mean entry.
    """

    temperatures: Pair = (1.0, 0.01)  # Divided by the number of stands, as each loses about this much.
    # Each run draws its first stiffness, as forests differ. Lazy rows must settle while the harvest is soft.
    start_stiffness: Span = (1e-3, 1e-1)
    start_stiffness_if_lazy: Span = (2e-4, 1e-3)
    lazy_stiffness: Positive = 0.06  # The first stiffness of the lazy rows: about the cost of a conflict.
    end_stiffness: Positive = 10  # At this stiffness no stand can move alone.
    lazy_margin: Amount = 0.5  # Lazy rows enter when one more move would break them.
    price_steps: Pair = (0.2, 0.15)  # The steps of a row's price, up and down.
    pair_share: Share = 0.6  # The share of failed moves that try a second stand to make up for the first.
    moves_per_stand: Count = 3000
    min_moves: Count = 2_000_000
    hasty_share: Part = 0.15  # The share of the moves in a first try, while the run has no plan.
    moves_per_pair: Count = 20  # Moves per pair of schedules, which is all that a toy forest needs.
    count: Count = 20  # Sweeps, between which lazy rows are added.
    overtime: Size = 40  # Further sweeps at the last temperature, while no choice is valid.
    steps: Count = 100  # Changes of temperature and prices in a sweep.


class BoundTuning(Defaults):
    """The LPs that give prices and bounds."""

    value_unit: Positive = 0.1  # The LP's unit of value, as a share of the mean spread of a stand's NPVs.
    max_decomposed_rows: Size = 60  # With more rows, the plain LP is faster than its decomposition.
    blocks: Count = 40  # Blocks of stands in the master LP. More need fewer rounds, but slower ones.
    pricing_rounds: Count = 200
    violation_cost: Positive = 1e4  # The cost of breaking a row by a stand's worth: above any true price.
    start_schedules: Annotated[float, Field(ge=1)] = 1.3  # Schedules per stand in the first LP.
    idle_loss: Amount = 0.05  # An unused schedule with a higher reduced cost than this is idle.
    idle_rounds: Size = 3  # An idle cut or schedule leaves the LP after this many rounds.
    pool_rounds: Count = 40  # An idle cut is forgotten after this many.
    min_progress: Positive = 1e-3
    stall_rounds: Count = 15  # The bound gives up after this many rounds without such progress.
    unsettled_round: Share = 0.3  # What a round counts for while schedules are still entering.
    min_violation: Annotated[float, Field(ge=1e-4, le=0.4)] = 1e-2  # A cut is added if broken by this much.
    tree_violation: Annotated[float, Field(ge=1e-4, le=0.4)] = 0.05  # The same in SCIP, where rows cost more.
    few_cuts: Size = 50  # With fewer cuts against the average solution, the latest one is separated too.
    crossing_layers: Count = 6  # Nested cuts taken from one maximum flow, which saves rounds.
    pocket_nodes: Annotated[int, Field(ge=10, le=10**7)] = 400  # Larger ground behind a cut is no dead end.
    habitat_layers: Count = 1  # The same round each stand with habitat, where more rounds gain more.
    lazy_margin: Amount = 0.05  # Lazy rows with less slack enter with the broken ones, which saves rounds.
    kept_slack: Amount = 0.5  # Lazy rows with less slack are handed on to the next LP.
    length_cells: Amount = 1e6  # Cells measured in all in search of length cuts. A measuring takes the map.
    length_shrinks: Count = 40  # Measurings to make one such cut small. None is sought without room for them.
    good_start_gap: Amount = 0.01  # From a start this near the bound, SCIP works on the bound alone.


class FirstOrderTuning(Defaults):
    """The first-order method that solves the bound's first rounds on a large forest."""

    min_credits: Size = 5000  # With fewer habitat variables, the simplex method alone is as fast.
    core: Amount = 2  # Schedules of least reduced cost per stand, besides the undominated ones.
    # Rounds are short while the cuts change much. They grow by the factor below, up to the second number.
    iterations: CountSpan = (100, 400)
    iterations_growth: Annotated[float, Field(ge=1)] = 1.04
    primal_weight: Positive = 0.5
    # Rows with many entries are scaled down, or they would shorten every column's step.
    harvest_scale: Positive = 0.1
    demand_scale: Positive = 0.1
    min_violation: Part = 0.05  # Smaller violations are the method's own error.
    idle_rounds: Size = 3
    level_step: Positive = 0.5  # The most that the habitat's level grows in a round, as a share.
    # It hands over to the simplex method when this many rounds gain less than this share of its whole gain.
    stall_rounds: Count = 8
    min_progress: Share = 0.01


class ExactTuning(Defaults):
    """The exact solve."""

    priced_stands: Size = 150  # With fewer stands, the whole model is small enough to branch on.
    tree_rounds: Size = 3  # Rounds of corridor cuts at a node. Without them the LP steps round each branch.
    mb_per_column: Positive = 0.02  # About what a column takes in SCIP.
    most_checked: Size = 200_000  # Once the gap is closed, no larger model is built just to check starts.


class TimeTuning(Defaults):
    """How the time is shared among the phases."""

    # Without `search.time_share`, the exact solve starts when both the bound's LP and the search have had
    # these shares, or are done. SCIP gains little on an unfinished LP.
    bound_share: Part = 0.9
    search_share: Share = 0.25
    cold_bound_share: Part = 0.75  # The bound's share where no search finds a plan meanwhile.
    lone_bound_share: Part = 0.4  # The bound's share with one worker, as the search must wait meanwhile.
    long_search_share: Share = 0.65  # The search's share with one worker, or with slow children.
    fewest_changes_share: Part = 0.75  # The rest of the time is for the most NPV with that many changes.
    explaining_s: Amount = 60
    assessing_s: Amount = 12  # Seconds for each detail of an assessment that cannot change its verdict.
    completing_share: Part = 0.6  # The share for each step in completing a list of treatments.
    measuring_share: Share = 0.5  # The share for measuring the widest ways in an assessment.
    rerouting_share: Share = 0.5  # The share for the search in an assessment's hard period, before SCIP.
    compiling_share: Share = (
        0.1  # Compiling that takes more of the limit would spoil a run, so is not counted.
    )
    # The plan without corridors gets a short first go, of a few roundings and a little branching.
    baseline_roundings: Count = 2
    slow_rounding_share: Share = 0.08  # After a rounding that takes more, one plan is enough.
    baseline_share: Share = 0.03
    baseline_s: Amount = 1
    # Where it sets an NPV floor it cannot improve later, so it gets longer, and longer still without a plan.
    floor_share: Share = 0.1
    floor_without_plan_share: Share = 0.3
    counted_nodes: Count = 1000  # Its limit in nodes, where a seed must fix the result.
    # It gets a second go if its gap is a large part of what is unknown about the corridors' cost.
    baseline_share_of_gap: Amount = 0.5
    baseline_share_of_cost: Amount = 0.1
    refine_share: Share = 0.15
    refine_share_of_elapsed: Amount = 0.5  # A run that closed its gap quickly should not wait long for this.
    min_refine_s: Amount = 5  # But it may wait this long.
    # Under `method=no_corridor`, roundings run beside the exact solve, and one in so many is thorough.
    rounding_share: Part = 0.5
    thorough_every: Count = 6
    # Tidying and verifying keep a second, and one more for so many units, but at most this share.
    closing_units_per_s: Positive = 500
    closing_share: Share = 0.03
    tidying_share: Share = 0.6
    elite_share: Share = 0.03  # Verifying the next best plans may take this share of the time so far.


class ReliabilityTuning(Defaults):
    draws: Count = 2048  # On which a child's weak places are reinforced.
    spare: Amount = 2.5  # Standard errors by which the search aims above what the verifier accepts.
    steps: Count = 8  # Stands that are reinforced before the weak places are sought anew.
    paid_share: Share = 0.5  # Of the children, whose routes count their parent's reinforcements as paid for.
    roundings: Count = 4  # Each may undo some reliability, which is then restored for the next.
    barriers: tuple[Count, ...] = (1, 4)  # The bound's cuts take so many barriers in series.


class Tuning(Defaults):
    moves: MoveTuning = MoveTuning()
    annealing: AnnealingTuning = AnnealingTuning()
    genetic: GeneticTuning = GeneticTuning()
    pressure: PressureTuning = PressureTuning()
    menu: MenuTuning = MenuTuning()
    splicing: SplicingTuning = SplicingTuning()
    subproblems: SubproblemTuning = SubproblemTuning()
    rounding: RoundingTuning = RoundingTuning()
    sweeps: SweepTuning = SweepTuning()
    reliability: ReliabilityTuning = ReliabilityTuning()
    bound: BoundTuning = BoundTuning()
    first_order: FirstOrderTuning = FirstOrderTuning()
    exact: ExactTuning = ExactTuning()
    time: TimeTuning = TimeTuning()
