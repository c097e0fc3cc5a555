#pragma once

#include <optional>

#include <QString>

namespace bilevel {

/// Opens the window and returns the exit status once it is closed. A QApplication must exist.
/// `file` is a problem, a saved run or a lesson; with none, the window restores the last text or
/// shows a first example.
int launchWindow(const std::optional<QString>& file = std::nullopt);

}  // namespace bilevel
