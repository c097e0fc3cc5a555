#include "core/methods/pieces/reply_links.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/methods/pieces/follower_program.h"
#include "core/tolerances.h"

namespace bilevel {

ReplyLinks::ReplyLinks(const Problem& problem, LinearForm followerObjective,
                       PieceRelaxation& relaxation)
    : objective_(std::move(followerObjective)),
      tie_(tolerance::kSameValue * problem.follower->magnitude.size),
      followerBox_(boxOfConstraints(problem, problem.follower->constraints)) {
  for (const int i : problem.follower->constraints) {
    addLink(problem, i, 1, relaxation);
    if (problem.constraints[i].relation == Relation::Equal) addLink(problem, i, -1, relaxation);
  }
  std::ranges::sort(variables_);
  variables_.erase(std::unique(variables_.begin(), variables_.end()), variables_.end());
}

void ReplyLinks::addLink(const Problem& problem, int constraint, double side,
                         PieceRelaxation& relaxation) {
  const LinearForm& form = problem.derived<LinearLevels>().constraints[constraint];
  LinearForm leaders;
  LinearForm rest{form.constant};
  for (const auto& [column, coefficient] : form.entries)
    (column < problem.follower->variables.front() ? leaders : rest).add(coefficient, column);
  if (leaders.entries.empty() || rest.entries.empty()) return;

  LinearProgram& program = relaxation.root();
  Link link{.constraint = constraint, .sign = side};
  Interval divisor = exactly(1);
  if (const auto [column, coefficient] = leaders.entries.front();
      leaders.entries.size() == 1 && !coefficient.contains(0)) {
    divisor = coefficient.lower > 0 ? coefficient : -coefficient;
    link.sign = coefficient.lower > 0 ? side : -side;
    link.place = {column};
    link.u.add(exactly(link.sign), column);
  } else {
    link.place =
        side > 0 ? ProgramPlace{program.addRow(leaders.entries, {}), true} : links_.back().place;
    link.u.add(exactly(side), leaders);
  }
  link.room.add(exactly(-side) / divisor, rest);
  std::vector<Range> box(program.columnCount());
  for (int j = 0; j < program.columnCount(); ++j) box[j] = program.column(j);
  link.lattice = latticeOf(link.u.entries, box, relaxation.isInteger());
  link.rounding = excusedMiss(problem, constraint) / divisor.middle();
  if (link.lattice.step > 0) {
    // Far from 0 a constraint's size dwarfs its steps, and no step is rounding.
    link.rounding = std::min(link.rounding, kOpenWithin * link.lattice.step);
  }
  link.repairs = repairsOf(problem, link.room);
  for (const LinearEntry& entry : leaders.entries) variables_.push_back(entry.column);
  links_.push_back(std::move(link));
}

std::vector<ReplyLinks::Repair> ReplyLinks::repairsOf(const Problem& problem,
                                                      const LinearForm& room) const {
  std::vector<Repair> repairs;
  for (const LinearEntry& entry : room.entries) {
    const int v = entry.column;
    if (entry.coefficient.contains(0)) continue;
    const Interval side = exactly(entry.coefficient.lower > 0 ? 1 : -1);
    const auto isHarmed = [&](int i) {
      const LinearForm& form = problem.derived<LinearLevels>().constraints[i];
      const Interval rise = side * form.coefficientOf(v);
      const bool isEquality = problem.constraints[i].relation == Relation::Equal;
      return form.entries.size() > 1 && (isEquality ? magnitude(rise) : rise.upper) > 0;
    };
    if (std::ranges::any_of(problem.follower->constraints, isHarmed)) continue;
    repairs.push_back({v, side / entry.coefficient, side.lower,
                       side.lower > 0 ? followerBox_[v].upper : followerBox_[v].lower,
                       std::max(0.0, (side * objective_.coefficientOf(v)).upper),
                       problem.variables[v].isInteger});
  }
  return repairs;
}

KnownReply ReplyLinks::know(Point point) const {
  std::vector<Range> at(point.size());
  std::ranges::transform(point, at.begin(), exactly);
  KnownReply reply{.ceiling = objective_.over(at).upper + tie_};
  for (const Link& link : links_) {
    const double exact = link.room.over(at).lower;
    const double open = std::max(exact, link.u.at(point)) + link.rounding;
    const auto [step, slop] = link.lattice;
    if (step == 0) {
      reply.limits.push_back({exact, open});
    } else {
      const double last = std::floor((open + slop) / step) * step;
      reply.limits.push_back({last, last + slop + link.rounding});
    }
  }
  reply.point = std::move(point);
  return reply;
}

bool ReplyLinks::isOpenAt(const KnownReply& reply, const Point& point) const {
  for (std::size_t k = 0; k < links_.size(); ++k) {
    if (links_[k].u.at(point) > reply.limits[k].upper) return false;
  }
  return true;
}

bool ReplyLinks::isBarredIn(const KnownReply& reply, const LinearProgram& program) const {
  for (std::size_t k = 0; k < links_.size(); ++k) {
    const Range limit = reply.limits[k];
    if (links_[k].lattice.step == 0 && limit.width() > 0 &&
        rangeOf(links_[k], program).lower >= limit.upper)
      return true;
  }
  return false;
}

Range ReplyLinks::rangeOf(const Link& link, const LinearProgram& program) {
  Range range = link.place.rangeIn(program);
  if (link.sign < 0) range = -range;
  if (!link.place.isRow) return range;
  Interval sum = exactly(0);
  for (const auto& [column, coefficient] : link.u.entries)
    sum = sum + coefficient * program.column(column);
  return intersection(range, sum);
}

double ReplyLinks::repairRate(const Link& link, const Point& reply, Range limit, Range u) {
  double least = kInfinity;
  if (!u.isBounded() || u.lower > limit.upper) return least;
  const Interval excess = exactly(u.upper) - exactly(link.room.at(reply));
  for (const Repair& repair : link.repairs) {
    double move = (excess * repair.rate).upper;
    if (repair.isInteger) move = std::ceil(move - kWholeWithin);
    if (move > repair.side * (repair.end - reply[repair.variable]) + kWholeWithin * move) continue;
    // A continuous move is convex in u, so its chord lies above it. A whole one may all be needed
    // at the first value beyond the limit.
    const double reached =
        repair.isInteger ? limit.lower + link.lattice.step - link.lattice.slop : u.upper;
    const Interval run = exactly(reached) - exactly(u.lower);
    if (repair.cost == 0) return 0;
    if (run.lower > link.rounding)
      least = std::min(least, (exactly(repair.cost) * exactly(move) / run).upper);
  }
  return least;
}

std::optional<LinearForm> ReplyLinks::cutFrom(const KnownReply& reply,
                                              const LinearProgram& program) const {
  LinearForm cut{exactly(-reply.ceiling), objective_.entries};
  for (std::size_t k = 0; k < links_.size(); ++k) {
    const Range u = rangeOf(links_[k], program);
    if (u.upper <= reply.limits[k].upper) continue;
    const double rate = repairRate(links_[k], reply.point, reply.limits[k], u);
    if (!std::isfinite(rate)) return std::nullopt;
    cut.add(exactly(-rate), {exactly(-u.lower), links_[k].u.entries});
  }
  return cut;
}

std::optional<std::array<Decision, 2>> ReplyLinks::splitAtLimit(const KnownReply& reply,
                                                                const LinearProgram& program,
                                                                const Point& point) const {
  int chosen = -1;
  std::pair<double, double> best{-1, 0};
  for (int k = 0; k < std::ssize(links_); ++k) {
    const Range u = rangeOf(links_[k], program);
    const Range limit = reply.limits[k];
    if (u.upper <= limit.upper) continue;
    const double rate = repairRate(links_[k], reply.point, limit, u);
    const double paid =
        std::isfinite(rate) ? rate * std::max(0.0, links_[k].u.at(point) - u.lower) : kInfinity;
    const std::pair merit(paid, u.isBounded() ? (u.upper - limit.upper) / u.width() : 1);
    if (merit > best) std::tie(chosen, best) = std::pair(k, merit);
  }
  if (chosen < 0) return std::nullopt;
  const Link& link = links_[chosen];
  const Range limit = reply.limits[chosen];
  const auto [step, slop] = link.lattice;
  const auto placed = [&](Range u) { return link.sign > 0 ? u : -u; };
  Range between{limit.upper - link.rounding, limit.upper + link.rounding};  // the two sides
  if (step > 0) {
    // Whole ends keep an integer's range whole.
    const double room = link.place.isRow ? slop + link.rounding / 2 : 0;
    between = {limit.lower + room, limit.lower + step - room};
  }
  return std::array{
      Decision{Decision::Kind::AllowsReply, link.constraint, link.place,
               placed({-kInfinity, between.lower})},
      Decision{Decision::Kind::BarsReply, link.constraint, link.place,
               placed({between.upper, kInfinity}), step > 0 ? 0 : between.upper - limit.lower}};
}

}  // namespace bilevel
