#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include <QImage>
#include <QSize>

class QCPPainter;
class QCustomPlot;

namespace bilevel {

inline constexpr QSize kDefaultPictureSize{960, 720};

/// Paints a plot into the rectangle from the origin to `size`, in logical pixels.
using Drawing = std::function<void(QCPPainter& painter, QSize size)>;

/// Draws a chart. Use it on the GUI thread, and only while `plot` lives.
Drawing drawingOf(QCustomPlot& plot);

/// Type and lines grow with a `size` beyond 960×720, so a large image is a sharper one.
QImage imageOf(const Drawing& drawing, QSize size);
std::string svgOf(const Drawing& drawing, QSize size, const QString& title = {});

/// A PDF with a page for each drawing that `nextPage` gives, until it gives an empty one.
std::string pdfOf(const std::function<Drawing()>& nextPage, QSize size, const QString& title = {});

/// The size at which a picture of `size` pixels is laid out. Throws InputError for a size outside
/// 64 to 16384 pixels.
QSize layoutSize(QSize size);

/// Writes `.png`, `.svg` or `.pdf` atomically, by the extension. Throws InputError for another
/// extension or a size outside 64 to 16384 pixels.
void writeDrawing(const std::filesystem::path& path, const Drawing& drawing, QSize size,
                  const QString& title = {});

}  // namespace bilevel
