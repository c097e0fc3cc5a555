#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/geometry/framing.h"
#include "core/geometry/restated.h"
#include "core/geometry/sketch.h"
#include "core/stop_condition.h"

namespace bilevel {

struct ReplyPath;
struct PanelTask;

/// The sampled part of a picture. What a step adds on top comes from overlay.h.
struct Figure {
  struct Panel {
    Frame frame;
    std::string title;
    Point held;  ///< all variables; the axes vary, and the others keep these values
    std::vector<std::shared_ptr<const Sketch>> sketches;

    /// The pieces of all marks of one layer and form.
    [[nodiscard]] Polylines pieces(Layer layer, Form form) const;
  };

  ProblemPtr problem;
  FigurePlan plan;
  std::vector<Panel> panels;  ///< as in the plan
  bool coarse = false;        ///< a finer one can be had
};

struct FigureRequest {
  ProblemPtr problem;
  FigurePlan plan;
  Landmarks landmarks;
  Moment moment;
  std::vector<Vertex> pixels;  ///< the size of each panel
  std::vector<Frame> frames;   ///< chosen by the user for the first panels; the rest are automatic
};

/// Samples figures, and keeps the parts that the next one can use. It serves one thread at a time.
class FigureSampler {
 public:
  /// Nothing if `stop` cut it short. Even a coarse figure takes the fine parts that are at hand.
  std::optional<Figure> sample(const FigureRequest& request, bool coarse,
                               const StopCondition& stop = {});

  /// Frames the next figure afresh, without regard to the last.
  void forgetFraming() { framing_.reset(); }

 private:
  /// All that a backdrop depends on.
  struct Key {
    ProblemPtr problem;
    PanelPlan plan;
    Frame frame;
    Vertex pixels;
    Point held;

    bool operator==(const Key&) const = default;
  };
  template <class Value>
  struct Kept {
    Key key;
    bool coarse = true;
    std::shared_ptr<const Value> value;
  };
  struct Framed {
    ProblemPtr problem;
    FigurePlan plan;
    Landmarks landmarks;
    Framing framing;
  };

  void updateFraming(const FigureRequest& request);
  [[nodiscard]] std::vector<Frame> framesFor(const FigureRequest& request) const;
  std::shared_ptr<const Sketch> backdrop(const FigureRequest& request, int panel,
                                         const PanelTask& task, bool& coarse);
  const ReplyPath& replyPath(const FigureRequest& request, const PanelTask& task, Variant variant,
                             bool& coarse);
  void solveVariants(const FigureRequest& request, const StopCondition& stop);

  std::optional<Framed> framing_;
  std::vector<Kept<Sketch>> backdrops_;
  std::vector<Landmarks> witnessed_;  // by each backdrop
  std::map<Variant, Kept<ReplyPath>> replyPaths_;
  ProblemPtr solved_;  // the problem whose other variants have these solutions
  std::map<Variant, std::optional<Point>> solutions_;
};

}  // namespace bilevel
