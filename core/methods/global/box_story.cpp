#include "core/methods/global/box_story.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/methods/proof/proof_log.h"
#include "core/text.h"

namespace bilevel {
namespace {

class BoxStory {
 public:
  BoxStory(const Problem& problem, const StudySettings& settings, const BoxRecord& record,
           double incumbentValue)
      : problem_(problem), settings_(settings), record_(record), incumbent_(incumbentValue) {
    settings_.cutoff = kInfinity;
  }

  Step tell() && {
    node_ = {record_.id, record_.parent, record_.fate, branchLabel()};
    node_.box = record_.part.box;
    for (int i = 0; i < std::ssize(record_.part.sides); ++i) {
      if (record_.part.sides[i] == Tightness::Tight) node_.tight.push_back(i);
      if (record_.part.sides[i] == Tightness::Slack) node_.slack.push_back(i);
    }
    const std::string discarded = studyInTurn();
    if (std::isfinite(bound_) && discarded.empty())
      node_.bound = boundInUserSense(problem_, bound_);
    Step step{.trial = record_.trial, .headline = headline()};
    step.reason = (discarded.empty() ? fateSentence() : discarded) + trimSentence();
    if (record_.improves)
      step.reason +=
          fmt::format(" A descent from here finds a better point, with {}.", incumbent());
    step.node = std::move(node_);
    return step;
  }

 private:
  [[nodiscard]] std::string incumbent() const {
    return fmt::format("{} = {}", problem_.follower ? "F" : "objective",
                       problem_.describeObjective(problem_.leader.inUserSense(incumbent_)));
  }

  [[nodiscard]] std::string placeOf(const BoxSplit& split, bool isSecond, const Box& box) const {
    const Unit& unit = problem_.variables[split.index].unit;
    const double place = unit.toUser(isSecond ? split.above : split.below);
    const Interval range = box[split.index];
    const double end = unit.toUser(isSecond ? range.upper : range.lower);
    return formatNumber(place,
                        std::isfinite(end) && end != place ? digitsToTellApart(place, end) : 6);
  }

  [[nodiscard]] std::string branchLabel() const {
    if (!record_.origin) return "";
    const BoxSplit& split = *record_.origin;
    if (split.kind == BoxSplit::Kind::Complementarity) {
      return fmt::format("\"{}\" is {}", problem_.constraints[split.index].label,
                         record_.isSecond ? "slack" : "tight");
    }
    return fmt::format("{} {} {}", problem_.variables[split.index].name,
                       record_.isSecond ? "≥" : "≤",
                       placeOf(split, record_.isSecond, record_.part.box));
  }

  [[nodiscard]] NodeFate innerFate() const {
    return problem_.follower ? NodeFate::NoBestReply : NodeFate::Infeasible;
  }

  [[nodiscard]] std::string constraintSentence(const BoxStudy& study) const {
    const auto& rows = problem_.derived<LiftedProblem>().rows;
    const auto row =
        std::ranges::find(rows, study.ranges().emptiedSlot(), &LiftedProblem::Row::slot);
    if (!node_.tight.empty() || !node_.slack.empty()) {
      return "No point of this part meets the constraints with those tight and slack that its "
             "branches have chosen.";
    }
    if (row == rows.end()) return "No point of this box meets all the constraints.";
    return fmt::format("No point of this box meets \"{}\"{}.",
                       problem_.constraints[row->constraint].label,
                       rows.size() > 1 ? " together with the other constraints" : "");
  }

  [[nodiscard]] std::string innerSentence(const SearchBox& part) {
    if (!problem_.follower) return "Every point of this box breaks a constraint or a requirement.";
    const char* const who = problem_.followers().size() > 1 ? "a follower" : "the follower";
    settings_.scope = StudyScope::Stationarity;
    if (!BoxStudy(problem_, settings_, part).run()) {
      return fmt::format(
          "Wherever the constraints hold in this part, the KKT conditions fail: {} gains by a "
          "small move.",
          who);
    }
    return fmt::format("Wherever the constraints hold in this part, {} has a better reply.", who);
  }

  /// Records what lies outside `kept` as discarded, if that can be seen.
  void trim(NodeFate reason, Box kept) {
    constexpr double kLeastSeen = 1e-3;
    const Box& outer = node_.trims.empty() ? node_.box : node_.trims.back().kept;
    bool isSeen = false;
    for (std::size_t v = 0; v < kept.size(); ++v) {
      if (!record_.kept.empty()) kept[v] = hull(kept[v], record_.kept[v]);
      isSeen = isSeen || kept[v].width() < (1 - kLeastSeen) * outer[v].width() ||
               (!outer[v].isBounded() && kept[v] != outer[v]);
    }
    if (isSeen) node_.trims.push_back({reason, std::move(kept)});
  }

  /// Returns why the part holds no feasible point, if that is so.
  std::string studyInTurn() {
    SearchBox part = record_.part;
    bound_ = record_.bound;
    for (const StudyScope scope : {StudyScope::Constraints, StudyScope::Values}) {
      const bool isInner = scope == StudyScope::Values;
      if (isInner && problem_.derived<LiftedProblem>().inner.empty()) break;
      settings_.scope = scope;
      BoxStudy study(problem_, settings_, part);
      const NodeFate reason = isInner ? innerFate() : NodeFate::Infeasible;
      if (study.run()) {
        part.box = study.remainder().box;
        trim(reason, part.box);
        if (record_.fate == NodeFate::Worse) bound_ = std::max(bound_, study.bound());
      } else if (record_.fate == NodeFate::Worse) {
        node_.fate = reason;
        return isInner ? innerSentence(part) : constraintSentence(study);
      }
    }
    const bool hasIncumbent = std::isfinite(incumbent_);
    const NodeFate rest = hasIncumbent                             ? NodeFate::Worse
                          : problem_.derived<LiftedProblem>().ties ? NodeFate::Infeasible
                                                                   : innerFate();
    if (!record_.kept.empty()) trim(rest, record_.kept);
    if (record_.fate != NodeFate::Worse || hasIncumbent) return "";
    node_.fate = rest;
    return "No point of this part is feasible.";
  }

  [[nodiscard]] std::string headline() const {
    switch (node_.fate) {
      case NodeFate::Infeasible: return "discards an infeasible part";
      case NodeFate::NoBestReply: return "discards a part with no best reply";
      case NodeFate::Worse: return "discards a part that cannot be better";
      case NodeFate::Solved: return "solves a part";
      case NodeFate::Unresolved: return "cannot settle a part";
      case NodeFate::Branched: break;
    }
    const BoxSplit& split = *record_.split;
    if (split.kind == BoxSplit::Kind::Complementarity)
      return fmt::format("branches on \"{}\"", problem_.constraints[split.index].label);
    return fmt::format("splits {}", problem_.variables[split.index].name);
  }

  [[nodiscard]] std::string splitSentence() const {
    const BoxSplit& split = *record_.split;
    if (split.kind == BoxSplit::Kind::Complementarity) {
      return fmt::format(
          "At a best reply \"{}\" is tight, or slack with no multiplier; each case "
          "becomes a part.",
          problem_.constraints[split.index].label);
    }
    const std::string& name = problem_.variables[split.index].name;
    const std::string below = placeOf(split, false, record_.kept);
    if (split.below == split.above)
      return fmt::format("It is split at {} = {}, since smaller boxes have tighter bounds.", name,
                         below);
    return fmt::format("As {0} is a whole number, it is split into {0} ≤ {1} and {0} ≥ {2}.", name,
                       below, placeOf(split, true, record_.kept));
  }

  [[nodiscard]] std::string fateSentence() const {
    const std::string claim =
        std::isfinite(bound_)
            ? fmt::format("In this part, {} is {} {} at every feasible point",
                          objectiveName(problem_),
                          problem_.leader.sense == Sense::Maximize ? "at most" : "at least",
                          describeBound(problem_, bound_))
            : fmt::format("In this part, no bound on {} is known yet", objectiveName(problem_));
    switch (node_.fate) {
      case NodeFate::Branched: return fmt::format("{}. {}", claim, splitSentence());
      case NodeFate::Unresolved: return claim + ", and no further split can help.";
      default: break;
    }
    return fmt::format("{}, so none beats the best point so far, {}, by more than the gap.", claim,
                       incumbent());
  }

  [[nodiscard]] std::string trimSentence() const {
    std::vector<std::string> reasons;
    for (const SearchNode::Trim& trim : node_.trims) {
      const char* const reason = trim.reason == NodeFate::Infeasible    ? "is infeasible"
                                 : trim.reason == NodeFate::NoBestReply ? "is no best reply"
                                                                        : "cannot be better";
      if (reasons.empty() || reasons.back() != reason) reasons.emplace_back(reason);
    }
    if (reasons.empty() || node_.fate != NodeFate::Branched) return "";
    for (std::string& reason : reasons) reason.insert(0, "what ");
    return fmt::format(" The box was first trimmed of {}.", listInWords(reasons));
  }

  const Problem& problem_;
  StudySettings settings_;
  const BoxRecord& record_;
  double incumbent_;
  double bound_ = -kInfinity;
  SearchNode node_;
};

}  // namespace

Step stepOfBox(const Problem& problem, const StudySettings& settings, const BoxRecord& record,
               double incumbentValue) {
  return BoxStory(problem, settings, record, incumbentValue).tell();
}

}  // namespace bilevel
