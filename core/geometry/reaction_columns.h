#pragma once

#include <vector>

#include "core/geometry/field.h"
#include "core/reply/reply_scan.h"

namespace bilevel {

/// Events within this share of the frame's width are one.
inline constexpr double kSameEvent = 2e-6;

/// The replies at one x. Best replies beyond the view lie just outside it, and traps there are
/// gone.
struct ReplyColumn {
  double x = 0;
  ScannedReplies replies;
  bool bestContinue = false;   ///< each best reply continues the same entry of the column before
  bool trapsContinue = false;  ///< likewise
};

struct ReplyColumns {
  /// Ascending, and close together wherever the replies bend or change.
  std::vector<ReplyColumn> regular;
  /// Some columns had too many replies or traps to follow, and lack them; or an integer has more
  /// steps than were located.
  bool crowded = false;
  /// At each x where something changes, with all replies that tie there.
  std::vector<ReplyColumn> events;
};

/// The sampling behind `traceReaction`.
ReplyColumns scanColumns(const Problem& problem, Axes axes, const Point& held, const Viewport& view,
                         std::span<const double> witnesses);

}  // namespace bilevel
