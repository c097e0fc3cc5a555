#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <QImage>
#include <QSize>

#include "ui/plots/picture_file.h"
#include "ui/plots/picture_options.h"

// These functions need a QApplication (the offscreen platform will do) but make no widget, so any
// thread may call them. They sample the geometry themselves: the window calls them in the
// background. A `step` indexes the run's steps; none means the last. Files are written atomically,
// and a failure throws as the writer of core/io does.
namespace bilevel {

/// Is told how many steps are done. Returning false gives up.
using PictureProgress = std::function<bool(int done, int total)>;

/// Type and lines grow with `size` beyond the default, so a large image is a sharper one.
QImage pictureImage(const Run& run, std::optional<int> step = {}, QSize size = kDefaultPictureSize,
                    const PictureOptions& options = {});

/// An SVG document, whose regions and curves are paths and whose labels are text.
std::string pictureSvg(const Run& run, std::optional<int> step = {},
                       QSize size = kDefaultPictureSize, const PictureOptions& options = {});

/// The same for each of `steps`, in one frame. Geometry that steps share is sampled once.
std::vector<std::string> pictureSvgs(const Run& run, const std::vector<int>& steps,
                                     QSize size = kDefaultPictureSize,
                                     const PictureOptions& options = {});

/// The geometry of the main panel, with the header `layer,piece,x,y`.
std::string pictureCsv(const Run& run, std::optional<int> step = {},
                       QSize size = kDefaultPictureSize, const PictureOptions& options = {});

/// Writes `.png`, `.svg`, `.pdf` or `.csv`, by the extension. Throws InputError for another
/// extension, a step that the run does not have, or a size outside 64 to 16384 pixels.
void writePicture(const std::filesystem::path& path, const Run& run, std::optional<int> step = {},
                  QSize size = kDefaultPictureSize, const PictureOptions& options = {});

/// Writes every step: "walk.png" gives "walk-000.png", "walk-001.png" and so on. Returns the paths.
std::vector<std::filesystem::path> writeFrames(const std::filesystem::path& path, const Run& run,
                                               QSize size = kDefaultPictureSize,
                                               const PictureOptions& options = {},
                                               const PictureProgress& progress = {});

/// Writes a PDF with one page a step. If `progress` gives up, nothing is written.
void writeSlides(const std::filesystem::path& path, const Run& run,
                 QSize size = kDefaultPictureSize, const PictureOptions& options = {},
                 const PictureProgress& progress = {});

}  // namespace bilevel
