#include "ui/plots/scene.h"

#include <algorithm>
#include <utility>

#include "core/geometry/basins.h"
#include "core/geometry/search_marks.h"
#include "core/sweep/solution_trace.h"

namespace bilevel {
namespace {

std::vector<NamedSteps> comparedSteps(const PictureOptions& options) {
  std::vector<NamedSteps> compared;
  compared.reserve(options.compared.size());
  for (const ComparedRun& other : options.compared) {
    compared.push_back(other.run ? NamedSteps{other.name, other.run->steps, &other.run->result}
                                 : NamedSteps{other.name});
  }
  return compared;
}

/// Washes go first, so that none covers a curve.
void sortForDrawing(std::vector<const Mark*>& marks) {
  std::ranges::stable_sort(marks, {}, [](const Mark* mark) {
    const bool isWash = mark->form <= Form::Blank && mark->layer <= Layer::Undefined;
    const bool isOnTop = mark->form == Form::Current;
    return std::pair(isWash ? 0 : isOnTop ? 2 : 1, mark->layer);
  });
}

}  // namespace

Scene Scene::of(std::shared_ptr<const Figure> figure, const RunView* run,
                const PictureOptions& options) {
  Scene scene{.figure = std::move(figure),
              .theme = options.theme,
              .layers = options.layers,
              .thumbnail = options.thumbnail};
  if (!scene.figure || scene.figure->panels.empty()) return scene;
  const Figure& sampled = *scene.figure;
  for (const Figure::Panel& panel : sampled.panels) scene.frames.push_back(panel.frame);
  scene.overlays.resize(sampled.panels.size());
  if (run != nullptr && options.basins &&
      options.basins->axes == sampled.plan.panels.front().pathAxes) {
    scene.extras = options.basins->sketch(*sampled.problem);
  }
  const bool hasBasins = !scene.extras.marks.empty();
  if (options.sweep) {
    Sketch trace = traceOfSweep(*options.sweep, *sampled.problem, sampled.plan.panels.front());
    std::ranges::move(trace.marks, std::back_inserter(scene.extras.marks));
    std::ranges::move(trace.notes, std::back_inserter(scene.extras.notes));
  }

  const auto addEntry = [&scene, hasBasins](const Mark& mark) {
    if (mark.legend.empty() || std::ranges::count(scene.legend, mark.legend, &Mark::legend) > 0)
      return;
    const bool covered = hasBasins && mark.form == Form::Area && mark.layer < Layer::Basins;
    if (!covered)
      scene.legend.push_back({mark.layer, mark.form, {}, mark.legend, {}, mark.index, mark.shade});
  };
  for (const Figure::Panel& panel : sampled.panels) {
    for (const auto& sketch : panel.sketches) std::ranges::for_each(sketch->marks, addEntry);
  }
  std::ranges::for_each(scene.extras.marks, addEntry);
  std::ranges::stable_sort(scene.legend, {}, &Mark::layer);
  if (run == nullptr) return scene;
  const std::vector<NamedSteps> compared = comparedSteps(options);
  std::ranges::move(overlayLegend(sampled.plan, *run, compared), std::back_inserter(scene.legend));

  constexpr std::size_t kMostAvoided = 200;
  RunView whole = *run;
  whole.steps = run->steps.first(std::min(run->steps.size(), kMostAvoided));
  whole.selected = static_cast<int>(whole.steps.size()) - 1;
  scene.wholePath = overlayOf(sampled, 0, whole, compared);
  std::erase_if(scene.wholePath, [](const Mark& mark) { return mark.layer == Layer::Search; });
  if (compared.empty()) scene.notesOnSearch = searchNotes(sampled.plan.panels.front(), *run);
  return scene;
}

void Scene::showStep(const RunView& run, const PictureOptions& options) {
  const std::vector<NamedSteps> compared = comparedSteps(options);
  for (int panel = 0; panel < panelCount(); ++panel)
    overlays[panel] = overlayOf(*figure, panel, run, compared);
}

bool Scene::shows(Layer layer) const {
  const auto found = layers.find(std::string(layerName(layer)));
  return found == layers.end() || found->second;
}

std::vector<const Mark*> Scene::groundMarks(int panel) const {
  std::vector<const Mark*> marks;
  const auto add = [&](const Sketch& sketch) {
    for (const Mark& mark : sketch.marks) {
      if (shows(mark.layer)) marks.push_back(&mark);
    }
  };
  for (const auto& sketch : figure->panels[panel].sketches) add(*sketch);
  if (panel == 0) add(extras);
  sortForDrawing(marks);
  return marks;
}

std::vector<const Mark*> Scene::overlayMarks(int panel) const {
  std::vector<const Mark*> marks;
  for (const Mark& mark : overlays[panel]) {
    if (shows(mark.layer)) marks.push_back(&mark);
  }
  sortForDrawing(marks);
  return marks;
}

std::vector<std::string> Scene::notes(int panel) const {
  std::vector<std::string> all =
      panel == 0 && shows(Layer::Basins) ? extras.notes : std::vector<std::string>();
  if (panel == 0 && shows(Layer::Search))
    all.insert(all.end(), notesOnSearch.begin(), notesOnSearch.end());
  for (const auto& sketch : figure->panels[panel].sketches) {
    all.insert(all.end(), sketch->notes.begin(), sketch->notes.end());
  }
  return all;
}

FigurePlan planFor(const Problem& problem, const PictureOptions& options, bool withBasins) {
  FigurePlan plan = planPicture(problem, options.axes);
  // Starts need a place in the main panel.
  if (withBasins && !plan.panels.empty() && !plan.panels.front().pathAxes)
    plan = planPicture(problem, Axes{});
  if (options.thumbnail && !plan.panels.empty()) plan.panels.resize(1);
  return plan;
}

QString plainText(const std::string& text) {
  QString plain = QString::fromStdString(text);
  for (QChar& character : plain) {
    if (character.category() == QChar::Other_Control || character.isNonCharacter())
      character = u' ';
  }
  return plain;
}

}  // namespace bilevel
