#include "core/geometry/level_set.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/geometry/framing.h"
#include "core/geometry/line_scan.h"

namespace bilevel {
namespace {

/// A segment with one end inside the level set and one outside. Values are less the level.
struct Bracket {
  Vertex inside;
  Vertex outside;
  double insideValue = 0;
  double outsideValue = 0;
};

struct Crossing {
  Vertex at;
  bool onLevel = false;  ///< the field passes the level here, and does not jump over it
  bool onBorder = false;
};

using Loop = std::vector<Crossing>;

/// Bisects all brackets together, then takes one secant step.
std::vector<Crossing> crossingsOf(std::vector<Bracket> brackets, const SampledField& sampled,
                                  double level) {
  const auto gap = [](const Bracket& b) { return b.outsideValue - b.insideValue; };
  std::vector<double> firstGaps(brackets.size());
  std::ranges::transform(brackets, firstGaps.begin(), gap);
  const int bisections = sampled.field ? sampled.bisections : 0;
  std::vector<Vertex> middles(brackets.size());
  for (int round = 0; round < bisections; ++round) {
    std::ranges::transform(brackets, middles.begin(),
                           [](const Bracket& b) { return between(b.inside, b.outside, 0.5); });
    const std::vector<double> values = sampled.field(middles);
    for (std::size_t i = 0; i < brackets.size(); ++i) {
      const bool inside = values[i] <= level;
      (inside ? brackets[i].inside : brackets[i].outside) = middles[i];
      (inside ? brackets[i].insideValue : brackets[i].outsideValue) = values[i] - level;
    }
  }
  std::vector<Crossing> crossings;
  crossings.reserve(brackets.size());
  for (std::size_t i = 0; i < brackets.size(); ++i) {
    const Bracket& bracket = brackets[i];
    const bool finite = std::isfinite(gap(bracket));
    const bool jumps = bisections > 0 && gap(bracket) > 0.7 * firstGaps[i];
    const double share = finite && !jumps ? -bracket.insideValue / gap(bracket) : 0.5;
    crossings.push_back({between(bracket.inside, bracket.outside, share),
                         finite && (!jumps || sampled.acceptsJumps)});
  }
  return crossings;
}

/// Edge 2n leads right from node n, and edge 2n + 1 leads up.
class Marcher {
 public:
  Marcher(const SampledField& sampled, double level)
      : sampled_(sampled),
        level_(level),
        columns_(sampled.grid.columns()),
        inside_(sampled.values.size()) {
    // The outermost nodes count as outside, so that every boundary is a loop.
    for (int row = 1; row + 1 < sampled.grid.rows(); ++row) {
      for (int node = row * columns_ + 1; node + 1 < (row + 1) * columns_; ++node) {
        inside_[node] = static_cast<char>(sampled.values[node] <= level);
      }
    }
    for (int node = 0; node + columns_ + 1 < std::ssize(inside_); ++node) {
      const int count = inside_[node] + inside_[node + 1] + inside_[node + columns_] +
                        inside_[node + columns_ + 1];
      if (count % 4 != 0) linkCell(node);
    }
    std::ranges::sort(links_);
  }

  [[nodiscard]] std::vector<Loop> loops() const {
    const std::vector<Crossing> crossings = placeCrossings();
    std::vector<Loop> found;
    std::vector<bool> visited(links_.size());
    for (std::size_t first = 0; first < links_.size(); ++first) {
      if (visited[first]) continue;
      Loop& loop = found.emplace_back();
      for (std::size_t i = first; !visited[i]; i = linkFrom(links_[i].second)) {
        visited[i] = true;
        loop.push_back(crossings[i]);
      }
    }
    return found;
  }

 private:
  void linkCell(int node) {
    const std::array corners{node, node + 1, node + columns_ + 1, node + columns_};
    const std::array edges{2 * node, 2 * node + 3, 2 * (node + columns_), 2 * node + 1};
    const auto isIn = [&](int corner) { return inside_[corners[corner % 4]] != 0; };
    double centre = 0;
    for (const int corner : corners) centre += sampled_.values[corner] / 4;
    const int turn = centre <= level_ ? 1 : 3;  // decides a saddle
    for (int exit = 0; exit < 4; ++exit) {
      if (!isIn(exit) || isIn(exit + 1)) continue;
      int entry = exit + turn;
      while (isIn(entry) || !isIn(entry + 1)) entry += turn;
      links_.emplace_back(edges[exit], edges[entry % 4]);
    }
  }

  [[nodiscard]] std::size_t linkFrom(int edge) const {
    return std::ranges::lower_bound(links_, std::pair(edge, 0)) - links_.begin();
  }

  [[nodiscard]] std::vector<Crossing> placeCrossings() const {
    std::vector<Crossing> crossings(links_.size());
    std::vector<Bracket> brackets;
    std::vector<std::size_t> owners;
    for (std::size_t i = 0; i < links_.size(); ++i) {
      int in = links_[i].first / 2;
      int out = in + (links_[i].first % 2 == 0 ? 1 : columns_);
      if (inside_[in] == 0) std::swap(in, out);
      if (sampled_.values[out] <= level_) {
        crossings[i] = {.at = sampled_.grid.node(out), .onBorder = true};
        continue;
      }
      brackets.push_back({sampled_.grid.node(in), sampled_.grid.node(out),
                          sampled_.values[in] - level_, sampled_.values[out] - level_});
      owners.push_back(i);
    }
    const std::vector<Crossing> placed = crossingsOf(std::move(brackets), sampled_, level_);
    for (std::size_t i = 0; i < placed.size(); ++i) crossings[owners[i]] = placed[i];
    return crossings;
  }

  const SampledField& sampled_;
  double level_;
  int columns_;
  std::vector<char> inside_;
  std::vector<std::pair<int, int>> links_;  // from one crossed edge to the next
};

/// Whether the boundary may stray from the segment that starts at `loop[i]`, as it does at a
/// corner.
bool bendsAt(const Loop& loop, std::size_t i, const SampledField& sampled, double tolerance) {
  std::array<Vertex, 3> directions;
  for (std::size_t k = 0; k < 3; ++k) {
    const Crossing& from = loop[(i + loop.size() - 1 + k) % loop.size()];
    const Crossing& to = loop[(i + k) % loop.size()];
    if (from.onBorder || to.onBorder) return false;
    directions[k] = inUnits(to.at - from.at, sampled.pixel);
  }
  const auto unit = [](Vertex v) { return (1 / lengthOf(v)) * v; };
  const double turn = std::min(lengthOf(unit(directions[0]) - unit(directions[1])),
                               lengthOf(unit(directions[2]) - unit(directions[1])));
  return turn * lengthOf(directions[1]) > tolerance;
}

/// Finds the boundary across the middle of each segment at a bend. Returns whether there was one.
bool sharpen(std::vector<Loop>& loops, const SampledField& sampled, double level) {
  const double cell = (sampled.grid.xs[1] - sampled.grid.xs[0]) / sampled.pixel.x;
  const double tolerance = std::max(0.3, std::ldexp(cell, 1 - sampled.bisections));
  std::vector<std::pair<std::size_t, std::size_t>> segments;
  std::vector<Vertex> probes;  // for each segment: its middle, a point inward and one outward
  for (std::size_t l = 0; l < loops.size(); ++l) {
    for (std::size_t i = 0; i < loops[l].size(); ++i) {
      if (!bendsAt(loops[l], i, sampled, tolerance)) continue;
      const Vertex from = loops[l][i].at;
      const Vertex to = loops[l][(i + 1) % loops[l].size()].at;
      const Vertex along = inUnits(to - from, sampled.pixel);
      const Vertex inward = 1.5 * Vertex{-along.y * sampled.pixel.x, along.x * sampled.pixel.y};
      const Vertex middle = between(from, to, 0.5);
      segments.emplace_back(l, i);
      probes.insert(probes.end(), {middle, middle + inward, middle - inward});
    }
  }
  const std::vector<double> values = sampled.field(probes);
  std::vector<Bracket> brackets;
  std::size_t kept = 0;
  for (std::size_t s = 0; s < segments.size(); ++s) {
    const bool bulges = values[3 * s] <= level;
    const std::size_t in = bulges ? 3 * s : 3 * s + 1;
    const std::size_t out = bulges ? 3 * s + 2 : 3 * s;
    if (!(values[in] <= level) || values[out] <= level) continue;
    brackets.push_back({probes[in], probes[out], values[in] - level, values[out] - level});
    segments[kept++] = segments[s];
  }
  const std::vector<Crossing> added = crossingsOf(std::move(brackets), sampled, level);
  for (std::size_t s = kept; s-- > 0;) {
    Loop& loop = loops[segments[s].first];
    loop.insert(loop.begin() + static_cast<std::ptrdiff_t>(segments[s].second) + 1, added[s]);
  }
  return kept > 0;
}

void addCurves(Loop loop, Polylines& curves) {
  const auto gap = std::ranges::find(loop, false, &Crossing::onLevel);
  if (gap != loop.end()) std::ranges::rotate(loop, gap);
  loop.push_back(loop.front());
  Polyline run;
  for (const Crossing& crossing : loop) {
    if (crossing.onLevel) {
      run.push_back(crossing.at);
      continue;
    }
    if (run.size() > 1) curves.push_back(run);
    run.clear();
  }
  if (run.size() > 1) curves.push_back(std::move(run));
}

std::vector<double> withMiddles(const std::vector<double>& lines) {
  std::vector<double> finer{lines.front()};
  for (std::size_t i = 1; i < lines.size(); ++i) {
    finer.insert(finer.end(), {lines[i - 1] / 2 + lines[i] / 2, lines[i]});
  }
  return finer;
}

/// Whether the zero level passes through the cell at this node, or one of the eight around it.
bool changesSideNear(const SampledField& sampled, int column, int row) {
  const Grid& grid = sampled.grid;
  const bool isInside = sampled.values[row * grid.columns() + column] <= 0;
  for (int r = std::max(row - 1, 0); r <= std::min(row + 2, grid.rows() - 1); ++r) {
    for (int c = std::max(column - 1, 0); c <= std::min(column + 2, grid.columns() - 1); ++c) {
      if ((sampled.values[r * grid.columns() + c] <= 0) != isInside) return true;
    }
  }
  return false;
}

std::vector<double> evenLevels(Range range, int wanted) {
  const double rough = range.width() / wanted;
  const double decade = std::pow(10, std::floor(std::log10(rough)));
  const double leading = rough / decade;
  const double step = decade * (leading < 1.5 ? 1 : leading < 3.3 ? 2 : leading < 7.5 ? 5 : 10);
  std::vector<double> levels;
  const double first = std::floor(range.lower / step) + 1;
  for (int i = 0; (first + i) * step < range.upper; ++i) levels.push_back((first + i) * step);
  return levels;
}

}  // namespace

SampledField::SampledField(Field function, Grid nodes, const Viewport& view)
    : SampledField(std::move(function), std::move(nodes), {}, view) {
  values = field.on(grid);
}

SampledField::SampledField(Field function, Grid nodes, std::vector<double> nodeValues,
                           const Viewport& view)
    : field(std::move(function)),
      grid(std::move(nodes)),
      values(std::move(nodeValues)),
      pixel(view.pixel()),
      sharpenings(view.coarse ? 3 : 5) {}

SampledField refinedNearZero(const SampledField& sampled) {
  const Grid& grid = sampled.grid;
  SampledField fine = sampled;
  fine.grid = {withMiddles(grid.xs), withMiddles(grid.ys)};
  fine.bisections = sampled.bisections - 1;
  fine.values.clear();
  std::vector<Vertex> unknown;
  std::vector<std::size_t> owners;
  for (int row = 0; row < fine.grid.rows(); ++row) {
    for (int column = 0; column < fine.grid.columns(); ++column) {
      const bool isNew = row % 2 == 1 || column % 2 == 1;
      if (isNew && changesSideNear(sampled, column / 2, row / 2)) {
        unknown.push_back({fine.grid.xs[column], fine.grid.ys[row]});
        owners.push_back(fine.values.size());
      }
      fine.values.push_back(sampled.values[row / 2 * grid.columns() + column / 2]);
    }
  }
  const std::vector<double> values = sampled.field(unknown);
  for (std::size_t i = 0; i < values.size(); ++i) fine.values[owners[i]] = values[i];
  return fine;
}

LevelSet levelSet(const SampledField& sampled, double level) {
  std::vector<Loop> loops = Marcher(sampled, level).loops();
  for (int round = 0; sampled.field && round < sampled.sharpenings; ++round) {
    if (!sharpen(loops, sampled, level)) break;
  }
  LevelSet set;
  for (Loop& loop : loops) {
    Polyline& outline = set.area.emplace_back(loop.size());
    std::ranges::transform(loop, outline.begin(), &Crossing::at);
    outline.push_back(outline.front());
    addCurves(std::move(loop), set.curves);
  }
  return set;
}

std::vector<double> contourLevels(std::span<const double> values, int wanted) {
  std::vector<double> sorted;
  const std::size_t stride = values.size() / 4096 * 2 + 1;
  for (std::size_t i = 0; i < values.size(); i += stride) {
    if (std::abs(values[i]) < 1e300) sorted.push_back(values[i]);
  }
  if (sorted.empty()) return {};
  std::ranges::sort(sorted);
  const auto quantile = [&sorted](double share) {
    return sorted[static_cast<std::size_t>(std::clamp(share, 0.0, 1.0) * (sorted.size() - 1))];
  };
  const Range all{sorted.front(), sorted.back()};
  if (!isDrawable(all)) return {};  // the field is constant but for rounding
  const double middleShare = (quantile(0.5) - all.lower) / all.width();
  if (middleShare > 0.15 && middleShare < 0.85) return evenLevels(all, wanted);

  // Even steps would crowd into one corner, so each band gets about the same width in the picture.
  const auto shareOf = [&](double band) {
    const double place = band / wanted;
    return middleShare < 0.5 ? std::pow(place, 1.7) : 1 - std::pow(1 - place, 1.7);
  };
  std::vector<double> levels;
  for (int band = 1; band < wanted; ++band) {
    const double level = simplestIn({quantile(shareOf(band - 0.3)), quantile(shareOf(band + 0.3))});
    if (level > (levels.empty() ? all.lower : levels.back()) && level < all.upper) {
      levels.push_back(level);
    }
  }
  return levels;
}

}  // namespace bilevel
