#include "core/geometry/region.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/geometry/line_scan.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// The shares of the way along a segment that meet the limit, given its values at the ends.
std::optional<Range> shareAllowed(const Limit& limit, Vertex from, double fromValue, Vertex to,
                                  double toValue) {
  const bool fromHolds = violationOf(limit.relation, fromValue) <= limit.tolerance;
  const bool toHolds = violationOf(limit.relation, toValue) <= limit.tolerance;
  if (fromHolds && toHolds) return Range{0, 1};
  const RealFunction valueAt = [&](double share) {
    const Vertex at = between(from, to, share);
    return limit.field({&at, 1}).front();
  };
  const bool changesSign = (fromValue < 0 && toValue > 0) || (fromValue > 0 && toValue < 0);
  if (limit.relation == Relation::Equal) {
    if (fromHolds || toHolds) return fromHolds ? Range{0, 0} : Range{1, 1};
    if (!changesSign) return std::nullopt;
    const double root = rootBetween(valueAt, 0, fromValue, 1, toValue);
    const bool isPole = std::abs(valueAt(root)) > std::min(std::abs(fromValue), std::abs(toValue));
    return isPole ? std::nullopt : std::optional(Range{root, root});
  }
  if (!fromHolds && !toHolds) return std::nullopt;
  const double inside = fromHolds ? 0 : 1;
  double edge = inside;
  if (changesSign) {
    edge = rootBetween(valueAt, 0, fromValue, 1, toValue);
  } else if (std::isnan(fromValue) || std::isnan(toValue)) {
    edge = edgeBetween([&](double share) { return valueAt(share) <= limit.tolerance; }, inside,
                       1 - inside);
  }
  return fromHolds ? Range{0, edge} : Range{edge, 1};
}

/// Zooms in on the least violation until it finds a point at which that is below `level`.
std::optional<Vertex> hiddenPoint(SampledField sampled, const Viewport& view, double level = 0) {
  for (int zoom = 0; zoom < 6; ++zoom) {
    const auto least = std::ranges::min_element(
        sampled.values, {}, [](double value) { return std::isnan(value) ? kInfinity : value; });
    const Vertex at = sampled.grid.node(static_cast<int>(least - sampled.values.begin()));
    if (!view.frame.contains(at)) break;
    if (*least < level) return at;
    const double width = 2 * (sampled.grid.xs[1] - sampled.grid.xs[0]);
    const double height = 2 * (sampled.grid.ys[1] - sampled.grid.ys[0]);
    sampled.grid = {evenPlaces({at.x - width, at.x + width}, 20),
                    evenPlaces({at.y - height, at.y + height}, 20)};
    sampled.values = sampled.field.on(sampled.grid);
  }
  return std::nullopt;
}

/// Adds lines across `range`, if it spans only a few cells.
bool addLinesAcross(std::vector<double>& lines, Range range) {
  const double cell = lines[1] - lines[0];
  if (range.width() > 6 * cell) return false;
  const Range around{std::max(range.lower - 1.01 * cell, lines[1]),
                     std::min(range.upper + 1.01 * cell, lines[lines.size() - 2])};
  if (!(around.width() > 0)) return false;
  const std::vector<double> added = evenPlaces(around, 32);
  lines.insert(lines.end(), added.begin() + 1, added.end() - 1);
  lines.push_back(std::clamp(range.middle(), around.lower, around.upper));
  std::ranges::sort(lines);
  return true;
}

/// The violation on a grid that is fine enough to show the region.
SampledField sampleRegion(const Field& violation, const Viewport& view) {
  SampledField sampled(violation, Grid::over(view), view);
  Polyline inside;
  for (int node = 0; node < std::ssize(sampled.values); ++node) {
    if (sampled.values[node] <= 0) inside.push_back(sampled.grid.node(node));
  }
  if (inside.empty()) {
    const auto hidden = hiddenPoint(sampled, view);
    if (!hidden) return sampled;
    inside.push_back(*hidden);
  }
  const Frame extent = extentOf({inside});
  const bool narrow = addLinesAcross(sampled.grid.xs, extent.x);
  const bool low = addLinesAcross(sampled.grid.ys, extent.y);
  if (narrow || low) sampled.values = violation.on(sampled.grid);
  return sampled;
}

}  // namespace

double slackOf(const Constraint& constraint) {
  return tolerance::kNestedMove * constraint.magnitude.size;
}

std::vector<Limit> limitsOf(const Problem& problem, std::span<const int> constraints, Axes axes,
                            const Point& held, const Frame& frame) {
  const std::vector<Vertex> probes = Grid::over({.frame = frame, .pixels = {4, 4}}, 1).nodes();
  std::vector<Limit> limits;
  for (const int index : constraints) {
    const Constraint& constraint = problem.constraints[index];
    Field field = fieldOf(problem.graph, constraint.function, axes, held);
    // Steep functions are huge over most of a frame, so the tolerance has a ceiling.
    const double allowed = std::min(2 * tolerance::kTinyMove * typicalMagnitude(field(probes)),
                                    tolerance::kMostExplained * constraint.magnitude.size);
    limits.push_back({std::move(field), constraint.relation, index, allowed});
  }
  return limits;
}

Field violationField(std::span<const Limit> limits) {
  std::vector<Field> fields;
  for (const Limit& limit : limits) {
    fields.push_back(limit.field);
    if (limit.relation == Relation::Equal) fields.push_back(negated(limit.field));
  }
  return worstOf(std::move(fields));
}

Polylines cut(const Polylines& curves, const Limit& limit) {
  Polylines kept;
  for (const Polyline& curve : curves) {
    const std::vector<double> values = limit.field(curve);
    bool continues = false;
    for (std::size_t to = curve.size() > 1 ? 1 : 0; to < curve.size(); ++to) {
      const std::size_t from = to > 0 ? to - 1 : 0;
      const auto share = shareAllowed(limit, curve[from], values[from], curve[to], values[to]);
      if (share) {
        if (!continues) kept.push_back({between(curve[from], curve[to], share->lower)});
        const Vertex end =
            share->upper == 1 ? curve[to] : between(curve[from], curve[to], share->upper);
        if (share->width() > 0 && end != kept.back().back()) kept.back().push_back(end);
      }
      continues = share && share->upper == 1;
    }
  }
  return kept;
}

Polylines cut(Polylines curves, std::span<const Limit> limits) {
  for (const Limit& limit : limits) curves = cut(curves, limit);
  return curves;
}

Polylines Region::boundary() const {
  Polylines edges;
  for (const Side& side : sides) append(edges, side.edge);
  return edges;
}

Region regionOf(std::span<const Limit> limits, const Viewport& view) {
  const SampledField violation = sampleRegion(violationField(limits), view);
  Region region{.undefined = undefinedArea(violation)};
  if (std::ranges::count(limits, Relation::Equal, &Limit::relation) == 0) {
    region.area = levelSet(violation, 0).area;
  }
  for (std::size_t i = 0; i < limits.size() && !view.stop.reached(); ++i) {
    const SampledField own(limits[i].field, violation.grid, view);
    Polylines locus = levelSet(own, 0).curves;
    // A constraint such as x² + y² ≤ 0 holds at one point, and changes sign nowhere.
    // A bowl is this low, beside its largest value, a few cells from its tip.
    constexpr double kNearZero = 1e-3;
    constexpr double kAtZero = 1e-4;  // of the tolerance, so that the point meets it with room
    const auto [least, most] = std::ranges::minmax(own.values);
    if (locus.empty() && region.area.empty() && least > 0 && least < kNearZero * most) {
      if (const auto point = hiddenPoint(own, view, kAtZero * limits[i].tolerance))
        locus = {{*point}};
    }
    Polylines edge = cut(cut(locus, limits.first(i)), limits.subspan(i + 1));
    region.sides.push_back({limits[i].constraint, std::move(locus), std::move(edge)});
  }
  return region;
}

Polylines undefinedArea(const SampledField& sampled) {
  const auto isNaN = [](double value) { return std::isnan(value); };
  if (std::ranges::none_of(sampled.values, isNaN)) return {};
  const auto indicate = [](std::vector<double> values) {
    for (double& value : values) value = std::isnan(value) ? -1 : 1;
    return values;
  };
  SampledField indicator = sampled;
  indicator.values = indicate(sampled.values);
  indicator.field = [&](std::span<const Vertex> points) { return indicate(sampled.field(points)); };
  return levelSet(indicator, 0).area;
}

}  // namespace bilevel
