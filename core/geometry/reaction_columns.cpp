#include "core/geometry/reaction_columns.h"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "core/geometry/line_replies.h"
#include "core/geometry/line_scan.h"
#include "core/geometry/region.h"

namespace bilevel {
namespace {

using BestReply = ScannedReplies::Best;

// As shares of the frame's width: how closely changes of the best replies and of traps are located.
constexpr double kEventPrecision = 1e-10;
constexpr double kTrapPrecision = 1e-5;
// In the same shares: columns so close need none between them if their replies agree,
constexpr double kCloseColumns = 1e-4;
// a change that lasts down to this width is an event and no steep stretch,
constexpr double kEventWidth = 1e-7;
// and a round number this near to an event is taken for its place.
constexpr double kRoundingReach = 2e-8;

bool sameKind(const BestReply& a, const BestReply& b) {
  return a.active == b.active && a.tiedToNext == b.tiedToNext;
}

bool sameShape(const ReplyColumn& a, const ReplyColumn& b) {
  return std::ranges::equal(a.replies.best, b.replies.best, sameKind);
}

class ColumnScanner {
 public:
  ColumnScanner(const Problem& problem, Axes axes, const Point& held, const Viewport& view)
      : problem_(problem),
        axes_(axes),
        held_(held),
        view_(view),
        pixel_(view.pixel()),
        shown_(padded(view.frame.y, 0.03)),
        scanner_(problem, view.frame.y, view.coarse ? 64 : 192),
        leaderLimits_(limitsOf(problem, problem.leader.constraints, axes, held, view.frame)) {}

  ReplyColumns run(std::span<const double> witnesses) {
    const double width = view_.frame.x.width();
    std::vector<double> xs =
        evenPlaces({view_.frame.x.lower - 0.01171 * width, view_.frame.x.upper + 0.01303 * width},
                   view_.coarse ? 32 : 112);
    columnAt(xs.front());  // tells whether the follower is too crowded for proofs to help
    prove_ = !view_.coarse && !result_.crowded && hidesWells(xs, witnesses);
    std::vector<ReplyColumn> columns;
    for (const double x : xs) {
      if (view_.stop.reached()) return {};
      columns.push_back(columnAt(x));
    }
    std::vector<ReplyColumn> added;
    if (!result_.crowded) added = columnsAtDips(columns);
    for (const double x : witnesses) {
      if (prove_ && view_.frame.x.contains(x)) added.push_back(columnAt(x));
    }
    std::ranges::move(added, std::back_inserter(columns));
    std::ranges::sort(columns, {}, &ReplyColumn::x);

    result_.regular.push_back(columns.front());
    for (std::size_t i = 1; i < columns.size() && !view_.stop.reached(); ++i) {
      // A follower that oscillates or ties by rounding must not take for ever.
      const int mostScans = result_.crowded ? 300 : view_.coarse && !hasSteps() ? 1000 : 6000;
      scansLeft_ = scans_ < mostScans ? 600 : 1;
      refine(columns[i - 1], columns[i]);
      result_.crowded |= hasSteps() && scansLeft_ <= 0;
    }
    scanEvents();
    result_.crowded |= hasSteps() && result_.events.size() == kMostEvents;
    return std::move(result_);
  }

 private:
  static constexpr std::size_t kMostEvents = 96;

  [[nodiscard]] bool hasSteps() const { return problem_.variables[axes_.y].isInteger; }

  [[nodiscard]] Point pointAt(double x) const {
    Point point = held_;
    point[axes_.x] = x;
    return point;
  }

  /// Whether interval bounds find a better reply than the samples anywhere.
  [[nodiscard]] bool hidesWells(std::span<const double> xs,
                                std::span<const double> witnesses) const {
    const auto hidesAt = [this](double x) {
      const Point point = pointAt(x);
      return scanner_.scanAndProve(point, view_.stop).value < scanner_.scan(point).value;
    };
    for (std::size_t i = 2; i < xs.size(); i += 4) {
      if (hidesAt(xs[i])) return true;
    }
    return std::ranges::any_of(witnesses, hidesAt);
  }

  ReplyColumn shownPart(double x, ScannedReplies replies) {
    constexpr std::size_t kMostFollowed = 32;
    std::erase_if(replies.traps, [this](double y) { return !shown_.contains(y); });
    std::vector<BestReply> best;
    for (BestReply reply : replies.best) {
      if (!shown_.contains(reply.y)) {
        reply.active = reply.y < shown_.lower ? -2 : -3;
        reply.y = std::clamp(reply.y, shown_.lower, shown_.upper);
      }
      if (!best.empty() && best.back().y == reply.y) best.pop_back();
      best.push_back(reply);
    }
    replies.best = std::move(best);
    result_.crowded |= std::max(replies.best.size(), replies.traps.size()) > kMostFollowed;
    if (replies.best.size() > kMostFollowed) replies.best.clear();
    if (replies.traps.size() > kMostFollowed) replies.traps.clear();
    return {x, std::move(replies)};
  }

  ReplyColumn columnAt(double x) {
    ++scans_;
    --scansLeft_;
    const Point point = pointAt(x);
    return shownPart(x, prove_ ? scanner_.scanAndProve(point, view_.stop) : scanner_.scan(point));
  }

  /// Measures that touch zero at an x which stands alone: at a tie, a lone feasible reply, or a
  /// reply that only touches the leader's constraints.
  [[nodiscard]] std::array<double, 4> margins(const ReplyColumn& column) const {
    double leaderViolation = kInfinity;
    for (const BestReply& reply : column.replies.best) {
      const Vertex at{column.x, reply.y};
      double worst = 0;
      for (const Limit& limit : leaderLimits_) {
        const double size = problem_.constraints[limit.constraint].magnitude.size;
        worst = worse(worst, violationOf(limit.relation, limit.field({&at, 1}).front()) / size);
      }
      leaderViolation = std::min(leaderViolation, worst);
    }
    return {column.replies.runnerUpGap, column.replies.spread, column.replies.nearMiss,
            leaderViolation};
  }

  std::vector<ReplyColumn> columnsAtDips(const std::vector<ReplyColumn>& columns) {
    constexpr std::size_t kMostDips = 24;
    std::vector<std::array<double, 4>> all;
    all.reserve(columns.size());
    for (const ReplyColumn& column : columns) all.push_back(margins(column));
    std::vector<ReplyColumn> found;
    for (std::size_t i = 1; i + 1 < columns.size() && found.size() < kMostDips; ++i) {
      if (!sameShape(columns[i - 1], columns[i]) || !sameShape(columns[i], columns[i + 1]))
        continue;
      for (std::size_t k = 0; k < all[i].size() && !view_.stop.reached(); ++k) {
        const double before = all[i - 1][k];
        const double here = all[i][k];
        const double after = all[i + 1][k];
        if (here > 0 && here < before && here <= after && 2 * here < std::max(before, after)) {
          found.push_back(columnAtDip(columns[i], {columns[i - 1].x, columns[i + 1].x}, k));
          break;
        }
      }
    }
    return found;
  }

  /// The column at the bottom of a dip, or one on the way there whose replies differ in kind.
  ReplyColumn columnAtDip(const ReplyColumn& around, Range range, std::size_t margin) {
    std::optional<ReplyColumn> different;
    const double x = minimumIn(
        [&](double trial) {
          if (different) return kInfinity;
          ReplyColumn column = columnAt(trial);
          const double value = margins(column)[margin];
          if (!sameShape(column, around)) different = std::move(column);
          return value;
        },
        range);
    if (different) return std::move(*different);
    eventXs_.push_back(x);
    return columnAt(x);
  }

  /// Whether three replies at even steps of x lie on one smooth curve, to a fraction of a pixel.
  [[nodiscard]] bool isStraight(double left, double middle, double right, double width) const {
    constexpr double kTolerance = 0.25;
    const double sag = std::abs(middle - (left + right) / 2) / pixel_.y;
    const Vertex chord{width / pixel_.x, std::abs(right - left) / pixel_.y};
    return sag <= kTolerance ||
           (sag <= 0.2 * chord.y && sag * chord.x <= kTolerance * lengthOf(chord));
  }

  [[nodiscard]] bool bestAreSmooth(const ReplyColumn& left, const ReplyColumn& middle,
                                   const ReplyColumn& right) const {
    if (!sameShape(left, middle) || !sameShape(middle, right)) return false;
    for (std::size_t i = 0; i < middle.replies.best.size(); ++i) {
      if (!isStraight(left.replies.best[i].y, middle.replies.best[i].y, right.replies.best[i].y,
                      right.x - left.x)) {
        return false;
      }
    }
    return true;
  }

  [[nodiscard]] bool trapsAreSmooth(const ReplyColumn& left, const ReplyColumn& middle,
                                    const ReplyColumn& right) const {
    const std::vector<double>& traps = middle.replies.traps;
    if (left.replies.traps.size() != traps.size() || right.replies.traps.size() != traps.size()) {
      return false;
    }
    for (std::size_t i = 0; i < traps.size(); ++i) {
      if (!isStraight(left.replies.traps[i], traps[i], right.replies.traps[i], right.x - left.x)) {
        return false;
      }
    }
    return true;
  }

  /// Appends the columns after `left`, up to `right`.
  void refine(const ReplyColumn& left, const ReplyColumn& right) {
    const double share = (right.x - left.x) / view_.frame.x.width();
    if (share < kCloseColumns && bestAreSmooth(left, left, right) &&
        trapsAreSmooth(left, left, right)) {
      result_.regular.push_back({right.x, right.replies, true, true});
      return;
    }
    const ReplyColumn middle = columnAt(left.x / 2 + right.x / 2);
    const bool best = bestAreSmooth(left, middle, right);
    const bool traps = trapsAreSmooth(left, middle, right);
    const bool unresolved =
        (!best && share > kEventPrecision) || (!traps && share > kTrapPrecision);
    if (unresolved && scansLeft_ > 0 && left.x < middle.x && middle.x < right.x) {
      refine(left, middle);
      refine(middle, right);
      return;
    }
    if (!best && share < kEventWidth) eventXs_.push_back(middle.x);
    result_.regular.push_back({middle.x, middle.replies, best, traps});
    result_.regular.push_back({right.x, right.replies, best, traps});
  }

  /// Whether a limit is attained is decided at the event itself, which is often a round number.
  [[nodiscard]] double rounded(Range events) const {
    const double width = view_.frame.x.width();
    const double simplest =
        simplestIn({events.lower - kRoundingReach * width, events.upper + kRoundingReach * width});
    const double steps = simplest / std::pow(10, std::floor(std::log10(width)) - 3);
    return std::abs(steps - std::round(steps)) < kEventWidth ? simplest : events.middle();
  }

  void scanEvents() {
    const double width = view_.frame.x.width();
    std::ranges::sort(eventXs_);
    for (std::size_t i = 0;
         i < eventXs_.size() && result_.events.size() < kMostEvents && !view_.stop.reached(); ++i) {
      Range cluster{eventXs_[i], eventXs_[i]};
      while (i + 1 < eventXs_.size() && eventXs_[i + 1] - cluster.lower < kSameEvent * width) {
        cluster.upper = eventXs_[++i];
      }
      const double x = rounded(cluster);
      result_.events.push_back(
          shownPart(x, scanner_.scanLeniently(pointAt(x), pointAt(x - 0.02 * width),
                                              pointAt(x + 0.02 * width), prove_)));
    }
  }

  const Problem& problem_;
  Axes axes_;
  const Point& held_;
  const Viewport& view_;
  Vertex pixel_;
  Range shown_;
  LineReplies scanner_;
  std::vector<Limit> leaderLimits_;
  bool prove_ = false;
  int scans_ = 0;
  int scansLeft_ = 0;
  std::vector<double> eventXs_;
  ReplyColumns result_;
};

}  // namespace

ReplyColumns scanColumns(const Problem& problem, Axes axes, const Point& held, const Viewport& view,
                         std::span<const double> witnesses) {
  return ColumnScanner(problem, axes, held, view).run(witnesses);
}

}  // namespace bilevel
