#include "ui/export/picture.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>
#include <qcustomplot.h>

#include "core/io/file_io.h"
#include "core/trace/shown_values.h"
#include "ui/plots/picture_file.h"
#include "ui/plots/scene_painter.h"

namespace bilevel {
namespace {

/// Makes the scenes of one run. Steps share whatever geometry they can.
class RunPictures {
 public:
  RunPictures(const Run& run, QSize size, const PictureOptions& options)
      : run_(run), options_(options) {
    // A thumbnail is a larger picture made small.
    if (options.thumbnail) options_.theme.scale *= std::clamp(size.width() / 420.0, 0.5, 1.0);
    look_ = {.theme = options_.theme, .thumbnail = options.thumbnail};
    if (options.showTitle && !options.thumbnail) look_.caption = "Step";
    request_ = {.problem = run.problem,
                .plan = planFor(*run.problem, options, options.basins != nullptr),
                .landmarks = viewAt(std::nullopt).landmarks(),
                .frames = options.frames};
    request_.pixels = panelSizes(request_.plan, look_, layoutSize(size));
  }

  [[nodiscard]] int stepCount() const {
    return std::max(1, static_cast<int>(viewAt(std::nullopt).steps.size()));
  }
  [[nodiscard]] QString title() const { return plainText(run_.problem->title); }

  Scene sceneAt(std::optional<int> step) {
    const RunView view = viewAt(step);
    request_.moment = view.moment();
    request_.moment.section = options_.section;
    Scene scene = Scene::of(std::make_shared<const Figure>(*sampler_.sample(request_, false)),
                            &view, options_);
    scene.showStep(view, options_);
    if (look_.caption.isEmpty()) return scene;
    scene.title = title();
    scene.caption = plainText(captionOf(view));
    return scene;
  }

  Drawing drawingAt(std::optional<int> step) {
    return [this, scene = sceneAt(step)](QCPPainter& painter, QSize size) {
      ScenePainter scenePainter(scene, size, legendRows_);
      legendRows_ = scenePainter.layout().legendRows;
      scenePainter.paintGround(painter);
      scenePainter.paintStep(painter);
    };
  }

 private:
  [[nodiscard]] RunView viewAt(std::optional<int> step) const {
    return RunView::of(run_, step, options_.finding);
  }

  [[nodiscard]] std::string captionOf(const RunView& view) const {
    if (!options_.compared.empty())
      return view.isAtEnd() ? "whole runs" : fmt::format("up to step {}", view.selected);
    const std::string& method = view.finding != nullptr ? view.finding->method : run_.result.method;
    if (view.step() == nullptr) return method.empty() ? "the start" : method;
    std::string caption =
        fmt::format("{}, step {} of {}", method, view.selected, view.steps.size() - 1);
    std::string detail = view.step()->headline;
    if (view.isAtEnd() && view.finding == nullptr) {
      detail = statusName(run_.result.status);
      std::ranges::replace(detail, '_', ' ');
      if (run_.result.standing.optimality != Optimality::Open)
        detail += ", " + standingInWords(run_.result);
    }
    return detail.empty() ? caption : caption + ": " + detail;
  }

  const Run& run_;
  PictureOptions options_;
  Scene look_;
  FigureRequest request_;
  FigureSampler sampler_;
  int legendRows_ = 0;
};

}  // namespace

QImage pictureImage(const Run& run, std::optional<int> step, QSize size,
                    const PictureOptions& options) {
  RunPictures pictures(run, size, options);
  return imageOf(pictures.drawingAt(step), size);
}

std::string pictureSvg(const Run& run, std::optional<int> step, QSize size,
                       const PictureOptions& options) {
  RunPictures pictures(run, size, options);
  return svgOf(pictures.drawingAt(step), size, pictures.title());
}

std::vector<std::string> pictureSvgs(const Run& run, const std::vector<int>& steps, QSize size,
                                     const PictureOptions& options) {
  RunPictures pictures(run, size, options);
  std::vector<std::string> documents;
  documents.reserve(steps.size());
  for (const int step : steps)
    documents.push_back(svgOf(pictures.drawingAt(step), size, pictures.title()));
  return documents;
}

std::string pictureCsv(const Run& run, std::optional<int> step, QSize size,
                       const PictureOptions& options) {
  const Scene scene = RunPictures(run, size, options).sceneAt(step);
  if (scene.panelCount() == 0) return geometryCsv({}, {});
  std::vector<Mark> marks;
  for (const Mark* mark : scene.groundMarks(0)) marks.push_back(*mark);
  for (const Mark* mark : scene.overlayMarks(0)) marks.push_back(*mark);
  return geometryCsv(marks, scene.frames.front());
}

void writePicture(const std::filesystem::path& path, const Run& run, std::optional<int> step,
                  QSize size, const PictureOptions& options) {
  const std::string extension = lowerCaseExtension(path);
  if (extension == "csv") {
    writeFileAtomically(path, pictureCsv(run, step, size, options));
    return;
  }
  if (extension != "png" && extension != "svg" && extension != "pdf") {
    throw InputError("the name of a picture must end in .png, .svg, .pdf or .csv", {},
                     path.string());
  }
  RunPictures pictures(run, size, options);
  writeDrawing(path, pictures.drawingAt(step), size, pictures.title());
}

std::vector<std::filesystem::path> writeFrames(const std::filesystem::path& path, const Run& run,
                                               QSize size, const PictureOptions& options,
                                               const PictureProgress& progress) {
  RunPictures pictures(run, size, options);
  const int count = pictures.stepCount();
  const std::size_t digits = std::max<std::size_t>(3, std::to_string(count - 1).size());
  std::vector<std::filesystem::path> written;
  for (int step = 0; step < count && (!progress || progress(step, count)); ++step) {
    std::filesystem::path frame = path;
    frame.replace_filename(
        fmt::format("{}-{:0{}}{}", path.stem().string(), step, digits, path.extension().string()));
    writeDrawing(frame, pictures.drawingAt(step), size, pictures.title());
    written.push_back(std::move(frame));
  }
  return written;
}

void writeSlides(const std::filesystem::path& path, const Run& run, QSize size,
                 const PictureOptions& options, const PictureProgress& progress) {
  RunPictures pictures(run, size, options);
  const int count = pictures.stepCount();
  int step = 0;
  const auto nextPage = [&]() -> Drawing {
    if (step == count || (progress && !progress(step, count))) return nullptr;
    return pictures.drawingAt(step++);
  };
  const std::string pdf = pdfOf(nextPage, size, pictures.title());
  if (step == count) writeFileAtomically(path, pdf);
}

}  // namespace bilevel
