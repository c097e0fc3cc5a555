#include "core/geometry/index_set.h"

#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#include "core/geometry/hidden.h"
#include "core/geometry/lattice.h"
#include "core/geometry/line_scan.h"
#include "core/geometry/plan.h"
#include "core/global/branch_and_bound.h"
#include "core/global/global_search.h"
#include "core/global/inner_programs.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/parallel.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// For each block of a scaled problem: minimize t subject to each `where` ≤ t. The variable t comes
/// after all others.
struct DeepestPoints {
  explicit DeepestPoints(const Problem& problem) {
    const int depth = static_cast<int>(problem.variables.size());
    for (const ForAll& block : problem.forAlls) {
      Graph graph = problem.graph;
      const NodeId t = graph.variable(depth);
      std::vector<Condition> conditions = problem.conditions(block.where);
      for (Condition& condition : conditions) {
        if (condition.relation == Relation::Equal) continue;
        condition.function = graph.subtract(condition.function, t);
      }
      conditions.push_back({graph.subtract(graph.constant(-1), t)});  // the set may be unbounded
      std::vector<int> variables = block.variables;
      variables.push_back(depth);
      programs.emplace_back(graph, t, std::move(conditions), std::move(variables));
    }
  }

  std::vector<Program> programs;
};

Range chordThrough(const LineFunction& violation, double centre, Magnitude usual) {
  const auto holds = [&violation](double at) { return violation(at) <= 0; };
  const double size = std::max(usual.size, std::abs(centre - usual.centre));
  const auto end = [&](double direction) -> std::optional<double> {
    double inside = centre;
    for (int doubling = -16; doubling < 14; ++doubling) {
      const double next = centre + direction * std::ldexp(size, doubling);
      if (!holds(next)) return edgeBetween(holds, inside, next);
      inside = next;
    }
    return std::nullopt;
  };
  const auto lower = end(-1);
  const auto upper = end(1);
  const double reach =
      2 * std::max(size, std::abs(lower.value_or(upper.value_or(centre)) - centre));
  return {lower.value_or(upper ? *upper - reach : centre - reach),
          upper.value_or(lower ? *lower + reach : centre + reach)};
}

bool touchesBorder(const Polyline& outline, const Frame& frame) {
  return !std::ranges::all_of(outline, [&](Vertex at) { return frame.contains(at); });
}

/// Even samples of an index set of one variable, ends included. None if it is unbounded.
std::vector<Point> samplesOfInterval(const Problem& problem, const ForAll& block,
                                     const IndexSetPlace& place, int count) {
  const int variable = block.variables.front();
  const Range chord = place.chords.front();
  const std::vector<double> places = placesAround(chord, problem.variables[variable], 64);
  std::vector<Point> samples;
  for (const Range interval :
       intervalsOf(violationAlong(problem, block.where, variable, place.centre), places)) {
    if (interval.lower == places.front() || interval.upper == places.back()) return {};
    const auto inside = problem.variables[variable].isInteger
                            ? wholeValuesIn({&interval, 1}, 4 * count)
                            : evenPlaces(interval, interval.width() > 0 ? count : 1);
    if (!inside) return {};
    for (const double at : *inside) {
      samples.push_back(place.centre);
      samples.back()[variable] = at;
    }
  }
  return samples;
}

Field sampledWorstCase(const Problem& problem, const ForAll& block, Axes axes,
                       std::vector<Point> samples) {
  Graph graph = problem.graph;
  NodeId worst = problem.constraints[block.require.front()].function;
  for (const int index : block.require) {
    worst = graph.apply(Op::Max, worst, problem.constraints[index].function);
  }
  const auto tape = std::make_shared<const Tape>(graph, std::array{worst});
  return [tape, axes, samples = std::move(samples)](std::span<const Vertex> points) {
    std::vector<double> xs(points.size());
    std::vector<double> ys(points.size());
    std::ranges::transform(points, xs.begin(), &Vertex::x);
    std::ranges::transform(points, ys.begin(), &Vertex::y);
    std::vector<double> values(points.size());
    std::vector<double> excess(points.size(), -kInfinity);
    std::vector<BatchInput> inputs(samples.front().size());
    inputs[axes.x].values = xs.data();
    inputs[axes.y].values = ys.data();
    for (std::size_t s = 0; s < samples.size() && !points.empty(); ++s) {
      for (std::size_t i = 0; i < inputs.size(); ++i) inputs[i].fixed = samples[s][i];
      tape->evaluateBatch(inputs, points.size(), std::array{values.data()});
      std::ranges::transform(values, excess, excess.begin(), worse);
    }
    return excess;
  };
}

/// Whether the values of a worst case matter, or only where they pass 0.
enum class ExcessUse { Sign, Value };

Field searchedWorstCase(const Problem& problem, int block, Axes axes, const Point& held,
                        const std::vector<Point>& known, const Viewport& view, ExcessUse use) {
  const auto& scaled = problem.derived<ScaledProblem>();
  SearchEffort effort{.samples = 24, .descents = 2, .stop = view.stop};
  for (const Point& point : known) effort.hints.push_back(scaled.toScaled(point));
  return [&scaled, block, axes, held, effort, use](std::span<const Vertex> points) {
    // An empty index set requires nothing, and infinity cannot be interpolated.
    constexpr double kAmpleRoom = -1e6;
    std::vector<double> excess(points.size(), use == ExcessUse::Sign ? kAmpleRoom : -kInfinity);
    parallelFor(static_cast<int>(points.size()), [&](int i) {
      const Point point = scaled.toScaled(axes.placed(held, points[i]));
      for (const auto& worstCase : scaled.problem().derived<InnerPrograms>().worstCases) {
        if (worstCase.block != block || effort.stop.reached()) continue;
        const SearchResult found = searchGlobally(worstCase.program, point, effort);
        if (found.minima.empty()) continue;
        const double value = -found.minima.front().objective;
        const Unit unit = scaled.problem().constraints[worstCase.requirement].unit;
        excess[i] = worse(excess[i], use == ExcessUse::Sign ? value : unit.toUser(value));
      }
      // An excess of exactly 0 may fill an area.
      if (use == ExcessUse::Sign) excess[i] -= tolerance::kExactMove;
      if (excess[i] == -kInfinity) excess[i] = kNaN;
    });
    return excess;
  };
}

WorstCaseField worstCaseFor(ExcessUse use, const Problem& problem, int block, Axes axes,
                            const Point& held, const std::vector<Point>& known,
                            const Viewport& view) {
  const ForAll& forAll = problem.forAlls[block];
  if (forAll.variables.size() == 1 && !forAll.require.empty() &&
      !dependsOnDecisions(problem, forAll.where)) {
    const auto place = locateIndexSet(problem, block, held);
    std::vector<Point> samples;
    if (place) samples = samplesOfInterval(problem, forAll, *place, view.coarse ? 48 : 192);
    if (!samples.empty()) {
      for (const Point& point : known) {
        samples.push_back(held);
        samples.back()[forAll.variables.front()] = point[forAll.variables.front()];
      }
      return {sampledWorstCase(problem, forAll, axes, std::move(samples)), false};
    }
  }
  return {searchedWorstCase(problem, block, axes, held, known, view, use), true};
}

}  // namespace

LineFunction violationAlong(const Problem& problem, std::span<const int> constraints, int variable,
                            const Point& held) {
  Graph graph = problem.graph;
  std::vector<NodeId> rows;
  for (const Condition& condition : problem.conditions(constraints)) {
    rows.push_back(condition.function);
    if (condition.relation == Relation::Equal) rows.push_back(graph.negate(condition.function));
  }
  return completedLine(problem, graph, rows, variable, held, {});
}

std::optional<IndexSetPlace> locateIndexSet(const Problem& problem, int block, const Point& point) {
  const auto& scaled = problem.derived<ScaledProblem>();
  const Program& program = scaled.problem().derived<DeepestPoints>().programs[block];
  Point start = scaled.problem().padded(scaled.toScaled(point));
  start.push_back(1);
  LocalSolution deepest = minimizeLocally(program, start, {.maxIterations = 40});
  const auto isInside = [](const LocalSolution& at) {
    return at.violation + at.objective <= tolerance::kTinyMove;
  };
  if (!isInside(deepest)) {
    SearchResult found = searchGlobally(program, start, {.samples = 32, .descents = 2});
    if (found.minima.empty() || !isInside(found.minima.front())) return std::nullopt;
    deepest = std::move(found.minima.front());
  }
  const ForAll& forAll = problem.forAlls[block];
  IndexSetPlace place{
      scaled.fromScaled(problem.padded(deepest.point)),
      std::vector<Range>(std::min<std::size_t>(forAll.variables.size(), kMostInnerVariables))};
  for (int sweep = 0; sweep < (forAll.variables.size() <= 3 ? 3 : 1); ++sweep) {
    for (std::size_t i = 0; i < place.chords.size(); ++i) {
      const int variable = forAll.variables[i];
      place.chords[i] = chordThrough(violationAlong(problem, forAll.where, variable, place.centre),
                                     place.centre[variable], problem.variables[variable].magnitude);
      place.centre[variable] = place.chords[i].middle();
    }
  }
  return place;
}

std::optional<Frame> boundedExtent(std::vector<Limit> limits, Frame seed, int widenings) {
  std::erase_if(limits, [](const Limit& limit) { return limit.relation == Relation::Equal; });
  if (limits.empty()) return std::nullopt;
  const Vertex middle{seed.x.middle(), seed.y.middle()};
  for (int round = 0; round <= widenings; ++round, seed = padded(seed, 1)) {
    const Viewport view{.frame = seed, .pixels = {560, 560}, .coarse = true};
    const Polylines area = levelSet({violationField(limits), Grid::over(view), view}, 0).area;
    // Of the outlines around the middle, the widest is the outer one.
    const auto nearest = std::ranges::min_element(area, {}, [&](const Polyline& outline) {
      return encloses({outline}, middle) ? -extentOf({outline}).x.width()
                                         : distanceTo(outline, middle, seed.size());
    });
    if (nearest == area.end() || touchesBorder(*nearest, seed)) continue;
    // The grid blunts sharp corners, which the exact edges restore.
    const Frame rough = extentOf({*nearest});
    const Viewport close{.frame = padded(rough, 1), .pixels = {900, 900}, .coarse = true};
    Polylines parts{*nearest};
    for (const Polyline& edge : regionOf(limits, close).boundary()) {
      if (!touchesBorder(edge, close.frame)) parts.push_back(edge);
    }
    return extentOf(parts);
  }
  return std::nullopt;
}

Frame indexSetExtent(const Problem& problem, int block, Axes axes, const IndexSetPlace& place) {
  const ForAll& forAll = problem.forAlls[block];
  const Frame chords{place.chords[axes.x - forAll.variables.front()],
                     place.chords[axes.y - forAll.variables.front()]};
  const double longer = std::max(chords.x.width(), chords.y.width());
  const double half = longer > 0 ? longer : problem.variables[axes.x].magnitude.size;
  const Vertex centre = axes.of(place.centre);
  const Frame seed{{centre.x - half, centre.x + half}, {centre.y - half, centre.y + half}};
  std::vector<Limit> limits = limitsOf(problem, forAll.where, axes, place.centre, seed);
  for (Limit& limit : limits) limit.relation = Relation::LessEqual;  // a circle spans its disc
  return boundedExtent(std::move(limits), seed, 2).value_or(chords);
}

std::vector<Point> worstIndicesAt(const Problem& problem, int block, const Point& point,
                                  const StopCondition& stop) {
  constexpr int kProofBoxes = 400;
  constexpr std::size_t kMostRequirements = 24;
  constexpr int kMostRounds = 3;
  const auto& scaled = problem.derived<ScaledProblem>();
  const Point start = scaled.toScaled(problem.padded(point));
  std::vector<Point> worst;
  for (const auto& worstCase : scaled.problem().derived<InnerPrograms>().worstCases) {
    if (worstCase.block != block || worst.size() == kMostRequirements) continue;
    const Program& program = worstCase.program;
    const double unseen = tolerance::kMostExplained *
                          scaled.problem().constraints[worstCase.requirement].magnitude.size;
    SearchEffort effort{.samples = 24, .descents = 2, .stop = stop};
    SearchResult found = searchGlobally(program, start, effort);
    for (int round = 0; round < kMostRounds && !found.minima.empty() && !found.unbounded; ++round) {
      const LocalSolution& lowest = found.minima.front();
      const Proof proof =
          proveLowerBound(program, lowest.point, lowest.objective - unseen, {kProofBoxes, stop});
      if (!proof.counterexample) break;
      effort.hints.push_back(*proof.counterexample);
      found = searchGlobally(program, start, effort);
    }
    if (!found.minima.empty() && !found.unbounded)
      worst.push_back(scaled.fromScaled(problem.padded(found.minima.front().point)));
  }
  return worst;
}

std::vector<Point> indicesKnownFrom(const Problem& problem, int block, const Landmarks& landmarks,
                                    const Viewport& view) {
  std::vector<Point> known = landmarks.counterexamples;
  std::erase_if(known, [&](const Point& point) {
    return !std::ranges::all_of(problem.forAlls[block].where, [&](int index) {
      const Constraint& where = problem.constraints[index];
      return violationOf(where.relation, problem.graph.evaluate(where.function, point)) <=
             slackOf(where);
    });
  });
  const std::size_t ends = view.coarse ? 0 : std::min<std::size_t>(landmarks.essential.size(), 2);
  for (const Point& end : std::span(landmarks.essential).first(ends))
    std::ranges::move(worstIndicesAt(problem, block, end, view.stop), std::back_inserter(known));
  return known;
}

bool canDrawForAll(const Problem& problem, int block) {
  return std::ssize(problem.forAlls[block].variables) <= kMostInnerVariables;
}

WorstCaseField worstCaseField(const Problem& problem, int block, Axes axes, const Point& held,
                              const std::vector<Point>& known, const Viewport& view) {
  return worstCaseFor(ExcessUse::Sign, problem, block, axes, held, known, view);
}

WorstCaseField worstExcessField(const Problem& problem, int block, Axes axes, const Point& held,
                                const Viewport& view) {
  return worstCaseFor(
      ExcessUse::Value, problem, block, axes, held,
      view.coarse ? std::vector<Point>() : worstIndicesAt(problem, block, held, view.stop), view);
}

}  // namespace bilevel
