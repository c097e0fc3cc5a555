#pragma once

#include <filesystem>
#include <memory>

#include "core/sweep/sweep.h"
#include "ui/plots/picture_file.h"
#include "ui/theme.h"

namespace bilevel {

/// The chart of a sweep as a figure that stands alone: with the problem's title above, and the
/// changes and the standing below. Use it on the GUI thread.
Drawing sweepDrawing(std::shared_ptr<const Sweep> sweep, const Theme& theme = {});

/// Writes that figure as `.png`, `.svg` or `.pdf`, or the numbers as `.csv`. Throws InputError.
void writeSweep(const std::filesystem::path& path, std::shared_ptr<const Sweep> sweep, QSize size,
                const Theme& theme = {});

}  // namespace bilevel
