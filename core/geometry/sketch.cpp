#include "core/geometry/sketch.h"

#include <algorithm>
#include <array>
#include <map>

#include <fmt/core.h>

#include "core/number_labels.h"
#include "core/trace/enum_names.h"

namespace bilevel {
namespace {

constexpr auto kLayerNames = std::to_array<std::string_view>({"objective",
                                                              "feasible",
                                                              "container",
                                                              "basins",
                                                              "undefined",
                                                              "contours",
                                                              "border",
                                                              "jumps",
                                                              "kinks",
                                                              "ghosts",
                                                              "design",
                                                              "overhang",
                                                              "leader_constraints",
                                                              "guides",
                                                              "outline",
                                                              "lattice",
                                                              "kkt",
                                                              "optimistic",
                                                              "relaxation",
                                                              "responses",
                                                              "reaction",
                                                              "induced",
                                                              "graph",
                                                              "data",
                                                              "residuals",
                                                              "replies",
                                                              "search",
                                                              "active",
                                                              "models",
                                                              "trust_region",
                                                              "trace",
                                                              "findings",
                                                              "rejected",
                                                              "iterates",
                                                              "arrows",
                                                              "indices",
                                                              "contacts",
                                                              "degenerate",
                                                              "counterexample"});
static_assert(kLayerNames.size() == static_cast<std::size_t>(Layer::Counterexample) + 1);

class CsvWriter {
 public:
  explicit CsvWriter(const Frame& frame) : frame_(frame) {}

  void add(const Mark& mark) {
    std::string name(layerName(mark.layer));
    if (mark.layer == Layer::Search) {
      if (mark.form == Form::Blank) return;
      name += '_';
      name += mark.index >= 0               ? nameOf(static_cast<NodeFate>(mark.index))
              : mark.index == kRelaxedPoint ? "relaxed"
                                            : "selected";
    }
    if (mark.layer == Layer::Lattice && mark.shade > 0) name += "_feasible";
    const bool isReplySet = mark.layer >= Layer::Optimistic && mark.layer <= Layer::Induced;
    switch (mark.form) {
      case Form::Area: write(name + "_fill", clippedArea(mark.pieces, frame_)); break;
      case Form::Blank: write("blank_fill", clippedArea(mark.pieces, frame_)); break;
      case Form::Locus:
        if (mark.layer == Layer::LeaderConstraints) write(name, clippedCurves(mark.pieces, frame_));
        break;
      case Form::Edge:
        if (hasOutline(mark.layer)) {
          append(outlines_[name], clippedCurves(mark.pieces, frame_));
        } else {
          write(name, clippedCurves(mark.pieces, frame_));
        }
        break;
      case Form::Dots:
      case Form::Rings: {
        if (mark.layer == Layer::Iterates) break;  // they are the vertices of the path
        const char* suffix = !isReplySet                        ? ""
                             : mark.index == kCompanionSolution ? "_solution"
                             : mark.form == Form::Dots          ? "_closed"
                                                                : "_open";
        for (const Polyline& piece : mark.pieces) {
          write(name + suffix, clippedCurves(asPoints(piece), frame_));
        }
        break;
      }
      case Form::Start: write("start", mark.pieces); break;
      case Form::Current: write("current", mark.pieces); break;
      case Form::Line:
      case Form::Arrow:
        if (mark.layer == Layer::Feasible) break;  // an equality, which is an edge too
        // A path keeps every iterate, so that row i is iterate i.
        write(name,
              mark.layer == Layer::Iterates ? mark.pieces : clippedCurves(mark.pieces, frame_));
    }
  }

  /// An outline stays open where its region runs off the view.
  std::string finish() {
    constexpr double kSameCorner = 2e-4;  // of the frame: how well two edges agree on their corner
    for (auto& [name, edges] : outlines_)
      write(name, joined(std::move(edges), kSameCorner * frame_.size()));
    return std::move(text_);
  }

 private:
  static bool hasOutline(Layer layer) {
    return layer == Layer::Feasible || layer == Layer::Container || layer == Layer::Design;
  }

  /// Digits far below the accuracy of the geometry are noise.
  static std::string coordinate(double value, Range range) {
    constexpr double kAccuracy = 1e-7;  // of the range
    return formatToResolution(value, kAccuracy * range.width());
  }

  void write(const std::string& layer, const Polylines& pieces) {
    for (const Polyline& piece : pieces) {
      const int number = counts_[layer]++;
      for (const Vertex at : piece) {
        if (!at.isFinite()) continue;
        text_ += fmt::format("{},{},{},{}\n", layer, number, coordinate(at.x, frame_.x),
                             coordinate(at.y, frame_.y));
      }
    }
  }

  Frame frame_;
  std::map<std::string, int> counts_;
  std::map<std::string, Polylines> outlines_;
  std::string text_ = "layer,piece,x,y\n";
};

}  // namespace

std::span<const std::string_view> layerNames() { return kLayerNames; }

std::string_view layerName(Layer layer) { return kLayerNames[static_cast<int>(layer)]; }

void Sketch::note(std::string text) {
  if (!text.empty() && std::ranges::count(notes, text) == 0) notes.push_back(std::move(text));
}

Polylines Sketch::pieces(Layer layer, Form form) const {
  Polylines all;
  for (const Mark& mark : marks) {
    if (mark.layer == layer && mark.form == form) append(all, mark.pieces);
  }
  return all;
}

std::string geometryCsv(std::span<const Mark> marks, const Frame& frame) {
  CsvWriter writer(frame);
  for (const Mark& mark : marks) writer.add(mark);
  return writer.finish();
}

}  // namespace bilevel
