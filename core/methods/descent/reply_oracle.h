#pragma once

#include <string_view>
#include <vector>

#include "core/reply/reply.h"

namespace bilevel {

/// The follower's replies for one run. It remembers where recent replies lay, so that a basin
/// that was seen once is searched again as x moves.
class ReplyOracle {
 public:
  /// `missed` are replies that a search once overlooked and a proof found. If there are any, the
  /// search alone is not to be trusted on this problem, and each reply gets a short proof too.
  ReplyOracle(const Problem& problem, std::vector<Point> missed, StopCondition stop);

  Reply replyTo(const Point& point);

 private:
  const Problem& problem_;
  std::size_t permanentHints_;
  std::vector<Point> hints_;
  StopCondition stop_;
};

/// What the oracle answers with, for sentences: "the follower's best reply", or the like.
std::string_view nameOfReply(const Problem& problem);

}  // namespace bilevel
