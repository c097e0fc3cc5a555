#include "ui/plots/picture_file.h"

#include <algorithm>
#include <utility>

#include <QBuffer>
#include <QFontInfo>
#include <QPdfWriter>
#include <QSvgGenerator>
#include <fmt/core.h>
#include <qcustomplot.h>

#include "core/io/file_io.h"

namespace bilevel {
namespace {

constexpr int kDotsPerInch = 96;

void paintScaled(QCPPainter& painter, const Drawing& drawing, QSize size, bool vectorized) {
  const QSize layout = layoutSize(size);
  painter.save();
  painter.setMode(QCPPainter::pmVectorized, vectorized);
  painter.setMode(QCPPainter::pmNoCaching);
  painter.setMode(QCPPainter::pmNonCosmetic);
  painter.scale(static_cast<double>(size.width()) / layout.width(),
                static_cast<double>(size.height()) / layout.height());
  drawing(painter, layout);
  painter.restore();
}

/// QSvgGenerator opens a group at each change of the painter's state, which more than doubles a
/// file.
std::string withoutEmptyGroups(const std::string& svg) {
  constexpr std::string_view kEmptyRest = ">\n</g>\n";
  std::string kept;
  std::size_t done = 0;
  for (std::size_t open = svg.find("<g "); open != std::string::npos;
       open = svg.find("<g ", open + 1)) {
    const std::size_t close = svg.find('>', open);
    if (svg.compare(close, kEmptyRest.size(), kEmptyRest) != 0) continue;
    kept.append(svg, done, open - done);
    done = svg.find_first_not_of('\n', close + kEmptyRest.size());
  }
  return kept.append(svg, done);
}

std::string pngOf(const Drawing& drawing, QSize size, const QString& title) {
  QImage image = imageOf(drawing, size);
  if (!title.isEmpty()) image.setText("Title", title);
  QBuffer buffer;
  if (!image.save(&buffer, "PNG")) throw InputError("the picture could not be encoded as PNG");
  return buffer.data().toStdString();
}

}  // namespace

QSize layoutSize(QSize size) {
  constexpr int kSmallest = 64;
  constexpr int kLargest = 16384;
  if (std::min(size.width(), size.height()) < kSmallest ||
      std::max(size.width(), size.height()) > kLargest) {
    throw InputError(
        fmt::format("a picture cannot be {}x{} pixels; each side must be from {} to {}",
                    size.width(), size.height(), kSmallest, kLargest));
  }
  const double zoom = std::min(static_cast<double>(size.width()) / kDefaultPictureSize.width(),
                               static_cast<double>(size.height()) / kDefaultPictureSize.height());
  return size / std::max(zoom, 1.0);
}

Drawing drawingOf(QCustomPlot& plot) {
  return [&plot](QCPPainter& painter, QSize size) {
    plot.toPainter(&painter, size.width(), size.height());
    plot.replot(QCustomPlot::rpQueuedReplot);  // drawing has laid it out for the other size
  };
}

QImage imageOf(const Drawing& drawing, QSize size) {
  layoutSize(size);
  QImage image(size, QImage::Format_RGB32);
  if (image.isNull()) throw InputError("there is not enough memory for a picture of this size");
  image.fill(Qt::white);
  QCPPainter painter(&image);
  paintScaled(painter, drawing, size, false);
  return image;
}

std::string svgOf(const Drawing& drawing, QSize size, const QString& title) {
  // Whether QSvgGenerator escapes the title depends on the version of Qt, so it is put in later.
  const QByteArray placeholder = "TITLE-GOES-HERE";
  QBuffer buffer;
  QSvgGenerator generator;
  generator.setOutputDevice(&buffer);
  generator.setResolution(kDotsPerInch);
  generator.setSize(size);
  generator.setViewBox(QRect({}, size));
  generator.setTitle(placeholder);
  generator.setDescription("Drawn by Bilevel Lab");
  QCPPainter painter(&generator);
  paintScaled(painter, drawing, size, true);
  painter.end();
  QByteArray text = buffer.data();
  text.replace(text.indexOf(placeholder), placeholder.size(), title.toHtmlEscaped().toUtf8());
  // Qt writes the name that was asked for, such as "Sans Serif", which means nothing to a browser.
  const QFont font = Theme().font();
  const auto familyAttribute = [](const QString& families) {
    return ("font-family=\"" + families + "\"").toUtf8();
  };
  text.replace(familyAttribute(font.family()),
               familyAttribute("'" + QFontInfo(font).family().toHtmlEscaped() + "', sans-serif"));
  return withoutEmptyGroups(text.toStdString());
}

std::string pdfOf(const std::function<Drawing()>& nextPage, QSize size, const QString& title) {
  constexpr double kPointsPerPixel = 72.0 / kDotsPerInch;
  QBuffer buffer;
  buffer.open(QIODevice::WriteOnly);
  QPdfWriter writer(&buffer);
  writer.setTitle(title);
  writer.setCreator("Bilevel Lab");
  writer.setResolution(kDotsPerInch);
  writer.setPageSize(
      QPageSize(QSizeF(size) * kPointsPerPixel, QPageSize::Point, {}, QPageSize::ExactMatch));
  writer.setPageMargins({});
  QCPPainter painter(&writer);
  for (int page = 0; const Drawing drawing = nextPage(); ++page) {
    if (page > 0) writer.newPage();
    paintScaled(painter, drawing, size, true);
  }
  painter.end();
  return buffer.data().toStdString();
}

void writeDrawing(const std::filesystem::path& path, const Drawing& drawing, QSize size,
                  const QString& title) {
  layoutSize(size);
  const std::string extension = lowerCaseExtension(path);
  if (extension == "png") {
    writeFileAtomically(path, pngOf(drawing, size, title));
  } else if (extension == "svg") {
    writeFileAtomically(path, svgOf(drawing, size, title));
  } else if (extension == "pdf") {
    Drawing page = drawing;
    writeFileAtomically(path, pdfOf([&page] { return std::exchange(page, nullptr); }, size, title));
  } else {
    throw InputError("the name of a picture must end in .png, .svg or .pdf", {}, path.string());
  }
}

}  // namespace bilevel
