#include "core/methods/pieces/piece_story.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "core/methods/pieces/integer_pieces.h"
#include "core/methods/proof/proof_log.h"
#include "core/model/kinds.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

class PieceStory {
 public:
  PieceStory(const Problem& problem, const Incumbent& incumbent, const PieceRecord& record)
      : problem_(problem),
        incumbent_(incumbent),
        record_(record),
        finding_(record.finding),
        hasKkt_(!hasIntegerFollower(problem)),
        node_{record.id, record.parent, record.fate} {}

  Step tell() && {
    describeNode();
    Step step{.headline = headline(), .reason = reason()};
    if (record_.improves && node_.fate != NodeFate::Solved && !incumbent_.unboundedness())
      step.reason += fmt::format(" On the way it finds a better point, with {}.", incumbent());
    if (node_.fate == NodeFate::Solved) {
      step.trial = incumbent_.point();
    } else if (!finding_.relaxed.empty() && record_.bound < kInfinity) {
      step.trial = finding_.relaxed;
    }
    step.node = std::move(node_);
    return step;
  }

 private:
  /// Tangents find the best point of a curved objective to about this many digits.
  static constexpr int kDigits = 4;

  void describeNode() {
    std::vector<Range> box(problem_.decisionCount());
    bool hasBox = false;
    record_.piece.forDecisionsAfter(0, [&](const Decision& decision) {
      if (decision.kind == Decision::Kind::Tight) {
        node_.tight.insert(node_.tight.begin(), decision.subject);
      } else if (decision.kind == Decision::Kind::Slack) {
        node_.slack.insert(node_.slack.begin(), decision.subject);
      } else if (!decision.place.isRow) {
        box[decision.place.index] = intersection(box[decision.place.index], decision.kept);
        hasBox = true;
      }
    });
    if (hasBox || !hasKkt_ || kindsOf(problem_).integers) {
      for (std::size_t v = 0; v < box.size(); ++v) {
        const Range inside = intersection(box[v], problem_.variables[v].bounds);
        node_.box.push_back(isEmpty(inside) ? box[v] : inside);
      }
    }
    if (record_.piece.path) node_.branch = label(record_.piece.path->decision);
    if (std::isfinite(record_.bound)) node_.bound = boundInUserSense(problem_, record_.bound);
    if (node_.fate == NodeFate::Infeasible && problem_.follower && meetsConstraints())
      node_.fate = NodeFate::NoBestReply;
  }

  /// Whether the piece has a point if the follower's objective is ignored.
  [[nodiscard]] bool meetsConstraints() const {
    LinearProgram program = hasKkt_ ? PieceRelaxation(problem_, {}).root()
                                    : problem_.derived<IntegerPieces>().parts->relaxation.root();
    record_.piece.forDecisionsAfter(0, [&](const Decision& decision) {
      if (decision.kind != Decision::Kind::Slack) narrowTo(program, decision.place, decision.kept);
    });
    return program.solve() != LinearProgram::End::Infeasible;
  }

  [[nodiscard]] std::string quoted(int constraint) const {
    return fmt::format("\"{}\"", problem_.constraints[constraint].label);
  }

  [[nodiscard]] std::string quoted(const std::vector<int>& constraints) const {
    constexpr std::size_t kMostNamed = 4;
    if (constraints.size() > kMostNamed) return fmt::format("{} constraints", constraints.size());
    std::vector<std::string> names(constraints.size());
    std::ranges::transform(constraints, names.begin(), [&](int i) { return quoted(i); });
    return listInWords(names);
  }

  [[nodiscard]] std::string label(const Decision& decision) const {
    if (decision.kind == Decision::Kind::Tight) return quoted(decision.subject) + " is tight";
    if (decision.kind == Decision::Kind::Slack) return quoted(decision.subject) + " is slack";
    if (decision.place.isRow) {
      return fmt::format("{} {} the reply", quoted(decision.subject),
                         decision.kind == Decision::Kind::BarsReply ? "bars" : "allows");
    }
    const Variable& variable = problem_.variables[decision.place.index];
    const bool isAbove = std::isfinite(decision.kept.lower);
    const double end =
        isAbove ? decision.kept.lower - decision.margin : decision.kept.upper + decision.margin;
    const bool isNoise = std::abs(end) < tolerance::kSameValue * variable.magnitude.size;
    const char* const strict = isAbove ? ">" : "<";
    const char* const weak = isAbove ? "≥" : "≤";
    return fmt::format(
        "{} {} {}", variable.name, decision.margin > 0 ? strict : weak,
        formatNumber(variable.unit.toUser(isNoise && !variable.isInteger ? 0 : end)));
  }

  [[nodiscard]] std::string incumbent() const {
    return fmt::format("{} = {}", problem_.follower ? "F" : "objective",
                       problem_.describeObjective(problem_.objectiveAt(incumbent_.point())));
  }

  [[nodiscard]] std::string headline() const {
    switch (node_.fate) {
      case NodeFate::Infeasible: return "discards an infeasible piece";
      case NodeFate::NoBestReply: return "discards a piece with no best reply";
      case NodeFate::Worse: return "discards a piece that cannot be better";
      case NodeFate::Solved: return "solves a piece";
      case NodeFate::Unresolved:
        return incumbent_.unboundedness() ? "finds a piece with no bound" : "cannot settle a piece";
      case NodeFate::Branched: break;
    }
    const Decision& first = finding_.split->front();
    return fmt::format("branches on {}", first.kind == Decision::Kind::Integer
                                             ? problem_.variables[first.subject].name
                                             : quoted(first.subject));
  }

  [[nodiscard]] std::string claim() const {
    if (!std::isfinite(record_.bound))
      return fmt::format("On this piece, no bound on {} is known yet", objectiveName(problem_));
    return fmt::format("{}{} is {} {} at every feasible point",
                       record_.piece.path ? "On this piece, " : "The relaxation shows that ",
                       objectiveName(problem_),
                       problem_.leader.sense == Sense::Maximize ? "at most" : "at least",
                       describeBound(problem_, record_.bound));
  }

  [[nodiscard]] std::string place() const {
    return problem_.describe(finding_.relaxed, 0, kDigits);
  }

  [[nodiscard]] std::string pairSentence(int constraint) const {
    const std::string cases = "either it is tight, or it is slack and its multiplier is 0";
    if (finding_.relaxed.empty() || finding_.isUnbounded)
      return fmt::format("At a best reply, {} has two cases: {}.", quoted(constraint), cases);
    const double unit = problem_.constraints[constraint].unit.factor;
    const Level& owner = *std::ranges::find_if(problem_.followers(), [&](const Level& level) {
      return std::ranges::count(level.constraints, constraint) > 0;
    });
    return fmt::format(
        "At the relaxation's best point, {}, {} has a slack of {} and a multiplier of {}. At a "
        "best reply, {}.",
        place(), quoted(constraint), formatNumber(finding_.slack * unit, kDigits),
        formatNumber(finding_.multiplier * owner.unit.factor / unit, kDigits), cases);
  }

  [[nodiscard]] std::string splitSentence() const {
    const auto& [first, second] = *finding_.split;
    if (first.kind == Decision::Kind::Tight) return pairSentence(first.subject);
    if (first.kind == Decision::Kind::Integer) {
      const double value = finding_.relaxed[first.subject];
      return fmt::format(
          "The relaxation has {} = {}, which is no whole number, so either {} or {}.",
          problem_.variables[first.subject].name,
          formatNumber(value, digitsToTellApart(value, std::round(value))), label(first),
          label(second));
    }
    const int own = problem_.follower->variables.front();
    const std::string reply =
        problem_.describe(std::span(finding_.inheritance.reply->point).subspan(own), own);
    return fmt::format(
        "At the relaxation's best point, {}, the follower would rather reply {}. Either {}{}",
        place(), reply, label(first),
        first.place.isRow ? ", or it does not."
                          : fmt::format(", where {} allows that reply, or {}.",
                                        quoted(first.subject), label(second)));
  }

  [[nodiscard]] std::string emptySentence() const {
    if (node_.fate == NodeFate::Infeasible) {
      return node_.tight.empty()
                 ? "No point of this piece meets all the constraints."
                 : fmt::format("No point meets all the constraints here with {} tight.",
                               quoted(node_.tight));
    }
    if (!hasKkt_)
      return "Wherever the constraints hold on this piece, the follower has a better reply.";
    const std::string lack =
        node_.slack.empty() ? "" : fmt::format("with no multiplier for {}, ", quoted(node_.slack));
    return fmt::format(
        "The constraints can be met on this piece, but {}nothing balances the slope of "
        "the follower's objective: its KKT conditions fail.",
        lack);
  }

  [[nodiscard]] std::string cutSentence() const {
    if (finding_.replyCuts == 0) return "";
    return fmt::format("{} the relaxation, since no best reply is worse. ",
                       finding_.replyCuts == 1 ? "A known reply of the follower cuts"
                                               : fmt::format("{} known replies of the follower cut",
                                                             finding_.replyCuts));
  }

  [[nodiscard]] bool isBesideEdge() const {
    return !hasKkt_ && std::ranges::count(finding_.candidates, finding_.relaxed) == 0;
  }

  [[nodiscard]] std::string reason() const {
    switch (node_.fate) {
      case NodeFate::Infeasible:
      case NodeFate::NoBestReply: return emptySentence();
      case NodeFate::Worse:
        return fmt::format("{}{}, so none beats the incumbent, {}, by more than the gap.",
                           cutSentence(), claim(), incumbent());
      case NodeFate::Solved:
        if (isBesideEdge()) {
          return fmt::format(
              "{}The best value of this piece is approached at an edge that it does not hold. A "
              "point just inside is the new incumbent, with {}.",
              cutSentence(), incumbent());
        }
        return fmt::format(
            "{}The best point of this piece, {}, {}. It is the new incumbent, with {}.",
            cutSentence(), problem_.describe(incumbent_.point()),
            problem_.follower ? "is a best reply of the follower" : "is feasible", incumbent());
      case NodeFate::Unresolved:
        return incumbent_.unboundedness()
                   ? fmt::format("On this piece {} improves without end.", objectiveName(problem_))
                   : cutSentence() + claim() + ", and no further split can help.";
      case NodeFate::Branched: break;
    }
    return fmt::format("{}{}. {}", cutSentence(), claim(), splitSentence());
  }

  const Problem& problem_;
  const Incumbent& incumbent_;
  const PieceRecord& record_;
  const PieceFinding& finding_;
  bool hasKkt_;
  SearchNode node_;
};

}  // namespace

Step stepOfPiece(const Problem& problem, const Incumbent& incumbent, const PieceRecord& record) {
  return PieceStory(problem, incumbent, record).tell();
}

}  // namespace bilevel
