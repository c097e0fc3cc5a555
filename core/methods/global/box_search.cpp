#include "core/methods/global/box_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/check/check.h"
#include "core/methods/descent/relaxation.h"
#include "core/methods/global/box_story.h"
#include "core/methods/global/branching.h"
#include "core/reply/reply.h"
#include "core/tree_search.h"

namespace bilevel {
namespace {

/// A part, and how it came from its parent.
struct OpenBox {
  SearchBox part;
  std::optional<BoxSplit> origin;
  bool isSecond = false;
  bool isEndless = false;  ///< it lacks a bound that its parent missed
};

struct BoxFinding {
  std::optional<SearchBox> remainder;
  double bound = kInfinity;
  std::optional<Point> relaxed;
  Point start;               ///< for a descent
  bool isPromising = false;  ///< `start` seems feasible, and below the cutoff
  std::optional<BoxSplit> split;
  std::optional<std::pair<int, int>> missingBound;
  std::int64_t work = 0;
};

/// Spaces out an expensive try while it keeps failing.
class BackOff {
 public:
  BackOff(int firstNode, int longestWait) : next_(firstNode), longest_(longestWait) {}

  [[nodiscard]] bool isDue(int node) const { return node >= next_; }
  void note(int node, bool succeeded) {
    wait_ = succeeded ? 1 : std::min(2 * wait_, longest_);
    next_ = node + wait_;
  }

 private:
  int next_;
  int longest_;
  int wait_ = 1;
};

class BoxSearch {
 public:
  BoxSearch(const Problem& problem, Incumbent& incumbent, const BoundEffort& effort, ProofLog& log)
      : problem_(problem),
        incumbent_(incumbent),
        effort_(effort),
        log_(log),
        settings_{.work = effort.work, .stop = effort.stop, .tightens = effort.tightens},
        explorations_(incumbent.exists() ? kNodesBeforeExploring : 0, kLongestWait) {
    followIncumbent();
  }

  LeaderBound run() {
    constexpr int kMostUnresolved = 24;
    constexpr int kWidth = 16;
    SearchBox root{.sides = std::vector(problem_.constraints.size(), Tightness::Open)};
    for (int v = 0; v < problem_.decisionCount(); ++v)
      root.box.push_back(problem_.variables[v].bounds);
    const TreeResult result = searchTree(
        TreeNode<OpenBox>{{std::move(root)}},
        {.mostNodes = effort_.mostNodes,
         .mostUnresolved = kMostUnresolved,
         .stop = effort_.stop,
         .width = kWidth,
         .threads = effort_.threads},
        [this](const TreeNode<OpenBox>& node) { return study(node); },
        [this](TreeNode<OpenBox>& node, BoxFinding& finding, auto& children, double rest) {
          return settle(node, finding, children, rest);
        });
    if (endlessParts_ == 0) proof_.missingBound.reset();
    proof_.bound = std::min(result.bound, incumbent_.cutoff());
    proof_.reachedLimit =
        !result.exhausted &&
        (proof_.work > effort_.work || effort_.stop.reached() || proof_.nodes >= effort_.mostNodes);
    return proof_;
  }

 private:
  static constexpr int kNodesBeforeExploring = 16;
  static constexpr int kLongestWait = 256;
  /// What a descent and a check count for in BoundEffort::work, for each decision variable.
  static constexpr std::int64_t kWorkOfTry = 600;

  void followIncumbent() {
    if (!incumbent_.exists()) return;
    settings_.cutoff = incumbent_.cutoff();
    const LiftedForm& form = problem_.derived<LiftedProblem>().form;
    settings_.guide = incumbent_.point();
    settings_.guide.resize(form.size());
    evaluateSlots(form, settings_.guide);
    settings_.relaxedMinimum = {.point = incumbent_.point()};
    if (problem_.problemClass() == ProblemClass::Constrained) {
      settings_.relaxedMinimum = minimizeLocally(problem_.derived<Relaxation>().program,
                                                 incumbent_.point(), {.stop = effort_.stop});
    }
  }

  /// Chooses where to look for a better point, and judges it roughly.
  void propose(const BoxStudy& study, BoxFinding& finding) const {
    const auto isLow = [&](const Point& point) {
      return problem_.leaderValueAt(point) < settings_.cutoff;
    };
    finding.start = study.trial();
    if (!problem_.follower) {
      finding.isPromising = isLow(finding.start) && study.objections().empty() &&
                            scaledViolation(problem_, finding.start) < tolerance::kSamePoint;
      return;
    }
    std::vector<Point> hints{finding.start};
    for (const auto& [inner, solution] : study.objections()) hints.push_back(solution);
    if (std::ranges::none_of(hints, isLow)) return;
    finding.work += std::llround(kWorkOfReply) * std::ssize(problem_.follower->variables);
    Reply reply = bestReply(problem_, finding.start, ReplyEffort::Continue, hints, effort_.stop);
    if (!isAllowed(reply, tolerance::kTinyMove) || !isLow(reply.point)) return;
    finding.start = std::move(reply.point);
    finding.isPromising = true;
  }

  [[nodiscard]] BoxFinding study(const TreeNode<OpenBox>& node) const {
    BoxFinding finding;
    if (node.bound >= settings_.cutoff) return finding;
    BoxStudy study(problem_, settings_, node.part.part);
    if (study.run()) {
      finding.remainder = study.remainder();
      finding.bound = study.bound();
      if (!study.relaxed().empty())
        finding.relaxed.emplace(study.relaxed().begin(),
                                study.relaxed().begin() + problem_.decisionCount());
      finding.split = chooseSplit(problem_, study);
      finding.missingBound = missingBoundOf(problem_, study);
      propose(study, finding);
    }
    finding.work += study.work();
    return finding;
  }

  /// A reply that refutes a promising point is one that the short searches miss.
  void learnBetterReply(const Point& point) {
    constexpr std::size_t kMostHints = 4;
    const CheckReport check = checkPoint(problem_, point, effort_.stop, CheckDepth::Brief);
    if (!check.counterexample) return;
    if (settings_.hints.size() == kMostHints) settings_.hints.erase(settings_.hints.begin());
    settings_.hints.push_back(problem_.padded(check.counterexample->point));
  }

  bool seekBetterPoint(const BoxFinding& finding) {
    const bool isPromising =
        finding.isPromising && problem_.leaderValueAt(finding.start) < incumbent_.cutoff();
    BackOff& tries = isPromising ? promises_ : explorations_;
    if (!finding.remainder || (!tries.isDue(proof_.nodes) && finding.split)) return false;
    proof_.work += kWorkOfTry * problem_.decisionCount();
    const bool improved = incumbent_.descendFrom(finding.start);
    tries.note(proof_.nodes, improved);
    if (improved) followIncumbent();
    if (isPromising && problem_.leaderValueAt(finding.start) < incumbent_.cutoff())
      learnBetterReply(finding.start);
    return improved;
  }

  void branch(const TreeNode<OpenBox>& node, const BoxFinding& finding,
              std::vector<TreeNode<OpenBox>>& children) {
    if (!finding.remainder) return;
    for (const bool isSecond : {false, true}) {
      OpenBox child{partOf(*finding.remainder, finding.split.value_or(BoxSplit()), isSecond),
                    finding.split, isSecond};
      child.isEndless =
          finding.missingBound && !child.part.box[finding.missingBound->first].isBounded();
      if (child.isEndless) ++endlessParts_;
      children.push_back({std::move(child), node.bound});
    }
  }

  Fate settle(TreeNode<OpenBox>& node, BoxFinding& finding,
              std::vector<TreeNode<OpenBox>>& children, double rest) {
    ++proof_.nodes;
    proof_.work += finding.work;
    const double cutoff = incumbent_.cutoff();
    const bool improves = seekBetterPoint(finding);
    // The study bounds only what lies below the cutoff.
    node.bound = std::max(node.bound, std::min(finding.bound, cutoff));
    const bool isOpen = finding.remainder && node.bound < incumbent_.cutoff();
    const NodeFate fate = !isOpen         ? NodeFate::Worse
                          : finding.split ? NodeFate::Branched
                                          : NodeFate::Unresolved;
    if (fate == NodeFate::Branched) branch(node, finding, children);
    if (node.part.isEndless) --endlessParts_;
    if (isOpen && finding.missingBound) proof_.missingBound = finding.missingBound;
    if (fate == NodeFate::Unresolved && finding.missingBound) ++endlessParts_;
    log_.record(std::min({rest, isOpen ? node.bound : kInfinity, incumbent_.cutoff()}), [&] {
      return stepOfBox(problem_, settings_,
                       {node.id, node.parent, node.part.part, node.part.origin, node.part.isSecond,
                        fate, node.bound, finding.remainder ? finding.remainder->box : Box(),
                        finding.relaxed, finding.split, improves},
                       incumbent_.value());
    });
    if (isOpen && (proof_.work > effort_.work || incumbent_.unboundedness()))
      return Fate::EndsSearch;
    return !isOpen ? Fate::Discarded : finding.split ? Fate::Branched : Fate::Unresolved;
  }

  const Problem& problem_;
  Incumbent& incumbent_;
  const BoundEffort& effort_;
  ProofLog& log_;
  StudySettings settings_;
  BackOff promises_{0, kLongestWait};
  BackOff explorations_;
  LeaderBound proof_;
  int endlessParts_ = 0;  // that are open or unresolved
};

}  // namespace

LeaderBound boundByBoxes(const Problem& problem, Incumbent& incumbent, const BoundEffort& effort,
                         ProofLog& log) {
  return BoxSearch(problem, incumbent, effort, log).run();
}

}  // namespace bilevel
