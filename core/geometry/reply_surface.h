#pragma once

#include <map>
#include <span>
#include <utility>
#include <vector>

#include "core/geometry/reply_path.h"

namespace bilevel {

/// The follower's global reply over a plane of two of the leader's variables. It serves one thread.
class ReplySurface {
 public:
  /// Finds the replies at the nodes of a grid over the view. Other variables stay as in `held`.
  ReplySurface(const Problem& problem, Axes axes, Point held, const Viewport& view);

  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] const std::vector<Reply>& nodeReplies() const { return replies_; }

  /// The replies between the nodes. They are kept, since many boundaries may share one jump.
  [[nodiscard]] std::vector<Reply> at(std::span<const Vertex> points);

 private:
  [[nodiscard]] Reply replyAt(Vertex at, ReplyEffort effort, std::vector<Point> hints) const;
  /// The replies at these nodes, one from each well.
  [[nodiscard]] std::vector<Point> wellsAt(const std::vector<int>& nodes) const;
  [[nodiscard]] bool shareWell(const Point& a, const Point& b) const;
  /// The nodes within one step, diagonals included.
  [[nodiscard]] std::vector<int> neighboursOf(int node) const;
  void solveNodes();
  void spreadBetterReplies();

  const Problem& problem_;
  Axes axes_;
  Point held_;
  Viewport view_;
  Grid grid_;
  std::vector<Reply> replies_;
  std::vector<Range> extents_;  // of the replies, by variable
  std::map<std::pair<double, double>, Reply> betweenNodes_;
};

}  // namespace bilevel
