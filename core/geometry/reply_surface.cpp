#include "core/geometry/reply_surface.h"

#include <algorithm>
#include <numeric>
#include <set>

#include "core/parallel.h"
#include "core/reply/reply.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// A larger follower costs more at each node, and so gets fewer.
Grid replyGrid(const Problem& problem, const Viewport& view) {
  constexpr double kCostOfKind = 8;  // branching, ties and equilibria take many descents each
  const double size = static_cast<double>(problem.follower->variables.size()) +
                      (hasPlainFollower(problem) ? 0 : kCostOfKind);
  return Grid::over(view, view.coarse ? 32 + 2 * size : 9 + size);
}

}  // namespace

ReplySurface::ReplySurface(const Problem& problem, Axes axes, Point held, const Viewport& view)
    : problem_(problem),
      axes_(axes),
      held_(std::move(held)),
      view_(view),
      grid_(replyGrid(problem, view)),
      replies_(grid_.xs.size() * grid_.ys.size()),
      extents_(held_.size(), kEmptyRange) {
  solveNodes();
  if (hasPlainFollower(problem)) spreadBetterReplies();
}

std::vector<Reply> ReplySurface::at(std::span<const Vertex> points) {
  std::vector<std::pair<Vertex, Reply*>> unknown;
  for (const Vertex at : points) {
    const auto [entry, isNew] = betweenNodes_.try_emplace({at.x, at.y});
    if (isNew) unknown.emplace_back(at, &entry->second);
  }
  parallelFor(static_cast<int>(unknown.size()), [&](int i) {
    const Vertex at = unknown[i].first;
    const int node = grid_.cellAt(at).first;
    const int above = node + grid_.columns();
    *unknown[i].second =
        replyAt(at, ReplyEffort::Scan, wellsAt({node, node + 1, above, above + 1}));
  });
  std::vector<Reply> replies;
  replies.reserve(points.size());
  for (const Vertex at : points) replies.push_back(betweenNodes_.at({at.x, at.y}));
  return replies;
}

Reply ReplySurface::replyAt(Vertex at, ReplyEffort effort, std::vector<Point> hints) const {
  if (!hasPlainFollower(problem_)) effort = std::max(effort, ReplyEffort::Search);
  return bestReply(problem_, axes_.placed(held_, at), effort, std::move(hints), view_.stop);
}

std::vector<Point> ReplySurface::wellsAt(const std::vector<int>& nodes) const {
  std::vector<Point> wells;
  for (const int node : nodes) {
    const Reply& reply = replies_[node];
    const auto holdsIt = [&](const Point& well) { return shareWell(well, reply.point); };
    if (reply.kind != Reply::Kind::NoFeasibleReply && std::ranges::none_of(wells, holdsIt)) {
      wells.push_back(reply.point);
    }
  }
  return wells;
}

bool ReplySurface::shareWell(const Point& a, const Point& b) const {
  // Of the replies' extent. A smooth reply moves less than this across a cell or two.
  constexpr double kWellWidth = 0.08;
  return std::ranges::all_of(problem_.follower->variables, [&](int i) {
    return std::abs(a[i] - b[i]) <=
           std::max(kWellWidth * extents_[i].width(),
                    tolerance::kNestedMove * problem_.variables[i].magnitude.size);
  });
}

std::vector<int> ReplySurface::neighboursOf(int node) const {
  const int row = node / grid_.columns();
  const int column = node % grid_.columns();
  std::vector<int> nodes;
  for (int r = std::max(row - 1, 0); r <= std::min(row + 1, grid_.rows() - 1); ++r) {
    for (int c = std::max(column - 1, 0); c <= std::min(column + 1, grid_.columns() - 1); ++c) {
      if (r != row || c != column) nodes.push_back(r * grid_.columns() + c);
    }
  }
  return nodes;
}

/// Searches at every other node of every other row. The rest start from each well around them.
void ReplySurface::solveNodes() {
  constexpr int kSearchesToAProof = 61;  // a prime, so that the proofs do not line up
  std::vector<int> searched;
  std::vector<int> continued;
  const auto isSearched = [this](int node) {
    return node % grid_.columns() % 2 == 0 && node / grid_.columns() % 2 == 0;
  };
  for (int node = 0; node < std::ssize(replies_); ++node) {
    (isSearched(node) ? searched : continued).push_back(node);
  }
  parallelFor(static_cast<int>(searched.size()), [&](int i) {
    const bool prove = !view_.coarse && i % kSearchesToAProof == kSearchesToAProof / 2;
    replies_[searched[i]] =
        replyAt(grid_.node(searched[i]), prove ? ReplyEffort::Prove : ReplyEffort::Search, {});
  });
  for (const Reply& reply : replies_) {
    if (reply.kind != Reply::Kind::Found) continue;
    for (const int i : problem_.follower->variables) include(extents_[i], reply.point[i]);
  }
  parallelFor(static_cast<int>(continued.size()), [&](int i) {
    std::vector<int> around = neighboursOf(continued[i]);
    std::erase_if(around, [&](int node) { return !isSearched(node); });
    replies_[continued[i]] = replyAt(grid_.node(continued[i]), ReplyEffort::Scan, wellsAt(around));
  });
}

/// Tries each node's neighbouring wells until none is better. So a well that one search found
/// spreads as far as it is the best.
void ReplySurface::spreadBetterReplies() {
  std::vector<int> open(replies_.size());
  std::iota(open.begin(), open.end(), 0);
  // No front has farther to go than this, and an oscillating follower must not take for ever.
  const int mostRounds = view_.coarse ? 1 : grid_.columns() + grid_.rows();
  for (int round = 0; round < mostRounds && !open.empty() && !view_.stop.reached(); ++round) {
    std::vector<Reply> trials(open.size());
    parallelFor(static_cast<int>(open.size()), [&](int i) {
      const Reply& own = replies_[open[i]];
      std::vector<int> around = neighboursOf(open[i]);
      std::erase_if(around, [&](int node) {
        return own.kind == Reply::Kind::Found && replies_[node].kind == Reply::Kind::Found &&
               shareWell(own.point, replies_[node].point);
      });
      std::vector<Point> wells = wellsAt(around);
      if (wells.empty() || own.kind == Reply::Kind::Unbounded) return;
      trials[i] = replyAt(grid_.node(open[i]), ReplyEffort::Scan, std::move(wells));
    });
    std::set<int> next;
    for (std::size_t i = 0; i < open.size(); ++i) {
      if (!improvesOn(problem_, trials[i], replies_[open[i]])) continue;
      replies_[open[i]] = std::move(trials[i]);
      for (const int node : neighboursOf(open[i])) next.insert(node);
    }
    open.assign(next.begin(), next.end());
  }
}

}  // namespace bilevel
