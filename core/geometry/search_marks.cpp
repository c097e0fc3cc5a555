#include "core/geometry/search_marks.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "core/geometry/overlay.h"
#include "core/geometry/region.h"
#include "core/geometry/search_plane.h"
#include "core/geometry/search_shadows.h"
#include "core/tolerances.h"
#include "core/trace/node_tree.h"
#include "core/trace/search_tally.h"

namespace bilevel {
namespace {

// As shares of the frame.
constexpr double kOnEdge = 1e-3;       ///< how well sampled edges agree on a corner
constexpr double kUnseenBox = 5e-4;    ///< under a pixel
constexpr double kOutlinedBox = 8e-3;  ///< the outlines of smaller boxes would be a blot

/// A part of the plane, by its dimension.
struct PlanePart {
  Polylines area;
  Polylines curves;
  Polyline points;

  [[nodiscard]] bool isEmpty() const { return area.empty() && curves.empty() && points.empty(); }
  void add(PlanePart more) {
    append(area, std::move(more.area));
    append(curves, std::move(more.curves));
    points.insert(points.end(), more.points.begin(), more.points.end());
  }
};

bool isPiece(const SearchNode& node) { return !node.tight.empty() || !node.slack.empty(); }

bool isSinglePoint(const NodeBox& box) {
  return !box.empty() && std::ranges::all_of(box, [](Range side) { return side.width() == 0; });
}

Point cornerOf(const NodeBox& box) {
  Point corner;
  for (const Range side : box) corner.push_back(side.lower);
  return corner;
}

/// The nodes of a search where the panel cuts through them.
class SearchSection {
 public:
  SearchSection(const Problem& problem, const Figure::Panel& panel, const SearchPlane& plane)
      : problem_(problem), panel_(panel), plane_(plane) {
    for (const auto& sketch : panel.sketches) {
      for (const Mark& mark : sketch->marks) {
        if (mark.layer != Layer::Feasible) continue;
        if (mark.form == Form::Area) append(feasible_, mark.pieces);
        if (mark.form == Form::Edge) append(edges_[mark.index], mark.pieces);
      }
    }
  }

  [[nodiscard]] bool meets(const NodeBox& box) const {
    for (int i = 0; i < problem_.decisionCount(); ++i) {
      const Range side = plane_.side(box, i);
      const double held = panel_.held[i];
      if (!plane_.isAxis(i) && (held < side.lower - playOf(i) || held > side.upper + playOf(i)))
        return false;
    }
    return true;
  }

  /// A section along the face between two children shows only the upper one.
  [[nodiscard]] bool belongsToSibling(const NodeBox& box, const NodeBox& parent) const {
    for (int i = 0; i < problem_.decisionCount(); ++i) {
      const double upper = plane_.side(box, i).upper;
      if (!plane_.isAxis(i) && panel_.held[i] >= upper - playOf(i) &&
          upper + playOf(i) < plane_.side(parent, i).upper)
        return true;
    }
    return false;
  }

  /// The frame that holds a node's points in one of its boxes. A box may be as flat as a tight
  /// constraint, whose sampled edge must still fall inside it.
  [[nodiscard]] std::optional<Frame> frameOf(const SearchNode& node, const NodeBox& box) const {
    const std::optional<Frame> shadow = meets(box) ? plane_.shadow(box) : std::nullopt;
    if (!shadow || std::ranges::none_of(node.tight, [this](int i) { return isInPlane(i); }))
      return shadow;
    const Vertex reach = kOnEdge * panel_.frame.size();
    return Frame{{shadow->x.lower - reach.x, shadow->x.upper + reach.x},
                 {shadow->y.lower - reach.y, shadow->y.upper + reach.y}};
  }

  /// The points of a node within a frame. On a piece of the KKT conditions, those are the feasible
  /// points at which its tight constraints hold with equality and its slack ones do not.
  [[nodiscard]] PlanePart partOf(const SearchNode& node, const Frame& within) {
    if (!isPiece(node)) return partOfBox(within);
    std::vector<int> tight;
    for (const int i : node.tight) {
      if (isInPlane(i)) {
        tight.push_back(i);
      } else if (!isActiveAtHeld(i)) {
        return {};
      }
    }
    if (std::ranges::any_of(node.slack, [&](int i) { return !isInPlane(i) && isActiveAtHeld(i); }))
      return {};
    if (tight.empty()) return {.area = clippedArea(feasible_, within)};

    const Polylines& edge = edges_[tight.front()];
    if (tight.size() == 1) return {.curves = clippedCurves(edge, within)};
    const Vertex reach = kOnEdge * panel_.frame.size();
    PlanePart corners;
    for (const Polyline& piece : edge) {
      for (const Vertex end : {piece.front(), piece.back()}) {
        const auto isOn = [&](int i) { return distanceTo(edges_[i], end, reach) <= 1; };
        if (within.contains(end) && std::ranges::all_of(tight, isOn) &&
            std::ranges::none_of(node.slack, isOn))
          corners.points.push_back(end);
      }
    }
    return corners;
  }

 private:
  [[nodiscard]] PlanePart partOfBox(const Frame& box) const {
    const Vertex share = inUnits(box.size(), panel_.frame.size());
    if (std::max(share.x, share.y) < kUnseenBox || std::min(share.x, share.y) == 0) return {};
    return {.area = {outlineOf(box)}};
  }

  /// How far off a face of a box the point of a section may be, and still lie on it.
  [[nodiscard]] double playOf(int variable) const {
    return tolerance::kTinyMove * problem_.variables[variable].magnitude.size;
  }

  bool isInPlane(int constraint) const {
    const auto [entry, isNew] = inPlane_.try_emplace(constraint);
    if (isNew) {
      entry->second =
          std::ranges::any_of(problem_.graph.variablesOf(problem_.constraints[constraint].function),
                              [this](int i) { return plane_.isAxis(i); });
    }
    return entry->second;
  }

  bool isActiveAtHeld(int constraint) {
    const Constraint& row = problem_.constraints[constraint];
    const auto [entry, isNew] = active_.try_emplace(constraint);
    if (isNew) entry->second = problem_.graph.evaluate(row.function, panel_.held) >= -slackOf(row);
    return entry->second;
  }

  const Problem& problem_;
  const Figure::Panel& panel_;
  const SearchPlane& plane_;
  Polylines feasible_;
  std::map<int, Polylines> edges_;  // by constraint, as are the rest
  mutable std::map<int, bool> inPlane_;
  std::map<int, bool> active_;
};

class SearchSketcher {
 public:
  SearchSketcher(const Figure& figure, int panel, const RunView& run)
      : problem_(*run.problem),
        plan_(figure.plan.panels[panel]),
        frame_(figure.panels[panel].frame),
        run_(run),
        tree_(run.steps.first(run.selected + 1)),
        plane_(problem_, plan_, frame_),
        section_(problem_, figure.panels[panel], plane_),
        isSection_(SearchPlane::isSection(problem_, plan_)) {}

  std::vector<Mark> build() {
    isSection_ ? cutThroughNodes() : lookFromAbove();
    for (const NodeTree::Entry& entry : tree_.entries) {
      // A vertex that was examined is marked wherever it lies, as iterates are.
      const SearchNode& node = *entry.node;
      if (isSinglePoint(node.box) && node.fate != NodeFate::Branched && !isOnLattice())
        parts_[node.fate].points.push_back(place(cornerOf(node.box)));
    }
    for (auto& [fate, part] : parts_) {
      const int index = static_cast<int>(fate);
      if (plan_.kind == PanelKind::LeaderPlane)
        sketch_.add({Layer::Search, Form::Blank, part.area});
      sketch_.add({Layer::Search, Form::Area, std::move(part.area), {}, {}, index});
      sketch_.add({Layer::Search, Form::Edge, std::move(part.curves), {}, {}, index});
    }
    sketch_.add({Layer::Search,
                 Form::Line,
                 std::move(outlines_),
                 {},
                 {},
                 static_cast<int>(NodeFate::Branched)});
    if (run_.step()->node) addSelected(*run_.step()->node);
    for (auto& [fate, part] : parts_) {
      if (!part.points.empty())
        sketch_.add(
            {Layer::Search, Form::Dots, {std::move(part.points)}, {}, {}, static_cast<int>(fate)});
    }
    if (const auto& trial = run_.step()->trial)
      sketch_.add({Layer::Search, Form::Rings, {{place(*trial)}}, {}, {}, kRelaxedPoint});
    return std::move(sketch_.marks);
  }

 private:
  [[nodiscard]] Vertex place(const Point& point) const { return placeIn(problem_, plan_, point); }

  /// There a single point is a cell.
  [[nodiscard]] bool isOnLattice() const {
    return std::ranges::all_of(problem_.decisionVariables(),
                               [this](int i) { return problem_.variables[i].isInteger; });
  }

  void cutThroughNodes() {
    std::vector<bool> isShown(tree_.entries.size());
    for (std::size_t i = 0; i < isShown.size(); ++i) {
      const NodeTree::Entry& entry = tree_.entries[i];
      const SearchNode& node = *entry.node;
      const SearchNode* parent = entry.parent < 0 ? nullptr : tree_.entries[entry.parent].node;
      const bool isInParent = parent != nullptr && parent->fate == NodeFate::Branched;
      isShown[i] = section_.meets(node.box) &&
                   (!isInParent || (isShown[entry.parent] &&
                                    !section_.belongsToSibling(node.box, keptBox(*parent))));
      if (isShown[i]) cutThrough(node);
    }
  }

  void cutThrough(const SearchNode& node) {
    std::optional<Frame> outer = section_.frameOf(node, node.box);
    if (!outer) return;
    const Vertex share = inUnits(outer->size(), frame_.size());
    if (node.tight.empty() && std::min(share.x, share.y) > kOutlinedBox)
      append(outlines_, section_.partOf(node, *outer).area);
    for (const SearchNode::Trim& trim : node.trims) {
      const auto kept = section_.frameOf(node, trim.kept);
      for (const Frame& part : framesAround(kept, *outer))
        parts_[trim.reason].add(section_.partOf(node, part));
      if (!kept) return;
      outer = kept;
    }
    if (node.fate != NodeFate::Branched) parts_[node.fate].add(section_.partOf(node, *outer));
  }

  void lookFromAbove() {
    const auto isVertex = [](const NodeTree::Entry& entry) {
      return isSinglePoint(entry.node->box);
    };
    // A list of vertices says nothing of the rest of what lies behind them.
    if (tree_.entries.empty() || isVertex(tree_.entries.front())) return;
    const bool isClosed = run_.isAtEnd() && run_.result != nullptr &&
                          run_.result->standing.optimality == Optimality::Global;
    for (auto& [fate, area] : discardedShadows(problem_, tree_, plane_, frame_, isClosed))
      parts_[fate].area = std::move(area);
  }

  void addSelected(const SearchNode& node) {
    const auto shadow = plane_.shadow(node.box);
    if (!shadow || (isSinglePoint(node.box) && !isOnLattice())) return;
    const auto cut = isSection_ ? section_.frameOf(node, node.box) : std::nullopt;
    PlanePart part = cut ? section_.partOf(node, *cut) : PlanePart();
    if (part.isEmpty() && (!cut || !isPiece(node))) {
      sketch_.add({Layer::Search,
                   Form::Line,
                   {outlineOf(*shadow)},
                   {},
                   {},
                   cut ? kSelectedNode : kSelectedNodeShadow});
    }
    sketch_.add({Layer::Search, Form::Line, std::move(part.area), {}, {}, kSelectedNode});
    // It is the wider glow, so it goes under the colour of its fate.
    if (!part.curves.empty()) {
      sketch_.marks.insert(
          sketch_.marks.begin(),
          {Layer::Search, Form::Edge, std::move(part.curves), {}, {}, kSelectedNode});
    }
    if (!part.points.empty())
      sketch_.add({Layer::Search, Form::Rings, {std::move(part.points)}, {}, {}, kSelectedNode});
  }

  const Problem& problem_;
  const PanelPlan& plan_;
  Frame frame_;
  const RunView& run_;
  NodeTree tree_;
  SearchPlane plane_;
  SearchSection section_;
  bool isSection_;
  std::map<NodeFate, PlanePart> parts_;
  Polylines outlines_;
  Sketch sketch_;
};

bool listsVertices(std::span<const Step> steps) {
  const auto first =
      std::ranges::find_if(steps, [](const Step& step) { return step.node.has_value(); });
  return first != steps.end() && isSinglePoint(first->node->box);
}

std::string legendOfFate(const Problem& problem, NodeFate fate) {
  if (fate == NodeFate::Worse) return "no better than the incumbent";
  if (fate == NodeFate::Solved) return "its best point is known";
  // A best reply that breaks the leader's constraints may lie under this colour.
  const bool leaderRefuses = std::ranges::any_of(
      problem.leader.constraints, [&](int i) { return !problem.constraints[i].isBound; });
  if (fate == NodeFate::NoBestReply && leaderRefuses) return "no feasible best reply";
  return std::string(fateInWords(fate));
}

}  // namespace

std::vector<Mark> searchMarks(const Figure& figure, int panel, const RunView& run) {
  if (run.step() == nullptr) return {};
  return SearchSketcher(figure, panel, run).build();
}

std::optional<int> stepOfPlace(const Figure& figure, int panel, const RunView& run, Vertex at) {
  const PanelPlan& plan = figure.plan.panels[panel];
  if (!SearchPlane::isSection(*run.problem, plan)) return std::nullopt;
  const SearchPlane plane(*run.problem, plan, figure.panels[panel].frame);
  const SearchSection section(*run.problem, figure.panels[panel], plane);
  for (int i = run.selected; i >= 0; --i) {
    const std::optional<SearchNode>& node = run.steps[i].node;
    if (!node || !node->tight.empty() || !section.meets(node->box)) continue;
    if (const auto shadow = plane.shadow(node->box); shadow && shadow->contains(at)) return i;
  }
  return std::nullopt;
}

std::vector<Mark> searchLegend(const PanelPlan& plan, const RunView& run) {
  const bool areVertices = listsVertices(run.steps);
  const bool isFromAbove = !areVertices && !SearchPlane::isSection(*run.problem, plan);
  std::set<NodeFate> fates;
  bool hasTrial = false;
  for (const Step& step : run.steps) {
    hasTrial = hasTrial || step.trial.has_value();
    if (!step.node) continue;
    fates.insert(step.node->fate);
    for (const SearchNode::Trim& trim : step.node->trims) fates.insert(trim.reason);
  }
  fates.erase(NodeFate::Branched);
  if (isFromAbove) {
    fates.erase(NodeFate::Solved);
    fates.erase(NodeFate::Unresolved);
    fates.insert(NodeFate::Worse);
  }
  std::vector<Mark> entries;
  entries.reserve(fates.size() + 2);
  for (const NodeFate fate : fates) {
    entries.push_back({Layer::Search,
                       areVertices ? Form::Dots : Form::Area,
                       {},
                       legendOfFate(*run.problem, fate),
                       {},
                       static_cast<int>(fate)});
  }
  if (!areVertices) {
    entries.push_back({Layer::Search,
                       Form::Line,
                       {},
                       "this node",
                       {},
                       isFromAbove ? kSelectedNodeShadow : kSelectedNode});
  }
  if (hasTrial) {
    entries.push_back({Layer::Search,
                       Form::Rings,
                       {},
                       areVertices ? "this vertex" : "best point of its relaxation",
                       {},
                       kRelaxedPoint});
  }
  return entries;
}

std::vector<std::string> searchNotes(const PanelPlan& plan, const RunView& run) {
  std::vector<std::string> notes;
  if (!plan.pathAxes || !isSearch(run.steps)) return notes;
  if (!SearchPlane::isSection(*run.problem, plan) && !listsVertices(run.steps)) {
    const std::string& across = run.problem->variables[plan.pathAxes->x].name;
    notes.push_back(fmt::format(
        "A value of {} is coloured once it is discarded for all values of the other variables.",
        plan.pathAxes->y == kValueAxis
            ? across
            : fmt::format("({}, {})", across, run.problem->variables[plan.pathAxes->y].name)));
  }
  if (const SearchTally tally(run.steps); tally.omitted > 0) {
    notes.push_back(
        fmt::format("{} of {} nodes are not drawn.", tally.omitted, tally.omitted + tally.kept));
  }
  return notes;
}

}  // namespace bilevel
