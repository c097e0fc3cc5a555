#include "core/methods/pieces/pieces.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/methods/pieces/integer_pieces.h"
#include "core/methods/pieces/kkt_pieces.h"
#include "core/methods/pieces/piece_story.h"
#include "core/model/kinds.h"
#include "core/tree_search.h"

namespace bilevel {
namespace {

class PieceSearch {
 public:
  PieceSearch(const Problem& problem, Incumbent& incumbent, const BoundEffort& effort,
              ProofLog& log, bool isTextbook)
      : problem_(problem),
        incumbent_(incumbent),
        effort_(effort),
        log_(log),
        isTextbook_(isTextbook),
        kkt_(hasIntegerFollower(problem) ? nullptr : &problem.derived<KktPieces>()),
        relaxation_(kkt_ != nullptr ? *kkt_->relaxation
                                    : problem.derived<IntegerPieces>().parts->relaxation) {}

  LeaderBound run() {
    constexpr int kMostUnresolved = 64;
    constexpr int kWidth = 64;
    Piece root{.relaxation = std::make_shared<const WarmProgram>(WarmProgram{relaxation_.root()})};
    if (kkt_ != nullptr && kkt_->multipliers)
      root.multipliers = std::make_shared<const WarmProgram>(WarmProgram{*kkt_->multipliers});
    const TreeResult tree = searchTree(
        Node{std::move(root)},
        {.order =
             isTextbook_ ? TreeEffort::Order::LastChildFirst : TreeEffort::Order::LowestBoundFirst,
         .mostNodes = effort_.mostNodes,
         .mostUnresolved = kMostUnresolved,
         .stop = effort_.stop,
         .width = isTextbook_ ? 1 : kWidth,
         .threads = effort_.threads},
        [this](const Node& node) { return study(node); },
        [this](Node& node, PieceFinding& finding, std::vector<Node>& children, double rest) {
          return settle(node, finding, children, rest);
        });
    proof_.bound = std::min(tree.bound, discarded_);
    proof_.reachedLimit = !tree.exhausted && (isSpent() || effort_.stop.reached() ||
                                              proof_.nodes >= effort_.mostNodes);
    return proof_;
  }

 private:
  using Node = TreeNode<Piece>;

  static constexpr int kDecisionsPerUnit = 20;
  /// What a check counts for in BoundEffort::work, for each decision variable.
  static constexpr std::int64_t kWorkOfCheck = 50;
  static constexpr std::int64_t kWorkOfDescent = 500;

  [[nodiscard]] bool isSpent() const {
    /// Each takes about 200 bytes.
    constexpr std::size_t kMostOpen = 1'000'000;
    return proof_.work > effort_.work || open_ > kMostOpen;
  }

  [[nodiscard]] PieceFinding study(const Node& node) const {
    if (node.bound >= incumbent_.cutoff()) return {};
    if (kkt_ == nullptr) {
      constexpr int kNodesPerDive = 61;
      return studyIntegerPiece(problem_, node.part, incumbent_.cutoff(), cuts_,
                               (node.id + 1) % kNodesPerDive == 0, effort_.stop);
    }
    return studyKktPiece(problem_, node.part, incumbent_.cutoff(),
                         isTextbook_ ? PairChoice::LargestProduct : PairChoice::LargestPenalty);
  }

  bool descendFrom(const Point& start) {
    proof_.work += kWorkOfDescent * problem_.decisionCount();
    return incumbent_.descendFrom(start);
  }

  /// Returns whether the incumbent has improved.
  bool takeCandidates(const PieceFinding& finding) {
    for (const Point& candidate : finding.candidates) {
      if (finding.isUnbounded) {
        incumbent_.followRay(candidate, finding.ray);
        return incumbent_.unboundedness() || descendFrom(candidate);
      }
      if (!(problem_.leaderValueAt(candidate) < incumbent_.cutoff())) continue;
      // Tangents find a point to half the digits of its value.
      if (relaxation_.hasSquares()) return descendFrom(candidate);
      proof_.work += kWorkOfCheck * problem_.decisionCount();
      if (incumbent_.offer(candidate)) return true;
    }
    return false;
  }

  /// The lowest bound first finds feasible points late, so a long search descends now and then.
  bool explore(const PieceFinding& finding) {
    if (isTextbook_ || kkt_ == nullptr || proof_.nodes < nextDescent_ || finding.relaxed.empty())
      return false;
    nextDescent_ *= 2;
    return descendFrom(finding.relaxed);
  }

  void keepCuts(std::vector<LinearForm>& cuts) {
    /// Each node goes through them all.
    constexpr std::size_t kMostCuts = 2000;
    for (LinearForm& cut : cuts) {
      if (cuts_.size() < kMostCuts && std::ranges::find(cuts_, cut) == cuts_.end())
        cuts_.push_back(std::move(cut));
    }
  }

  void branch(const Node& node, const PieceFinding& finding, std::vector<Node>& children) {
    /// Beyond this, children start from the programs of an earlier ancestor.
    constexpr std::size_t kMostBytes = 256 << 20;
    Piece child = finding.inheritance;
    const std::size_t bytes = child.relaxation->program.bytes() +
                              (child.multipliers ? child.multipliers->program.bytes() : 0);
    if (open_ * bytes > kMostBytes) {
      child.relaxation = node.part.relaxation;
      child.multipliers = node.part.multipliers;
    }
    for (const Decision& decision : *finding.split) {
      child.path = std::make_shared<const DecisionPath>(
          DecisionPath{decision, node.part.path, node.part.depth() + 1});
      children.push_back({child, node.bound});
      ++open_;
    }
  }

  Fate settle(Node& node, PieceFinding& finding, std::vector<Node>& children, double rest) {
    ++proof_.nodes;
    --open_;
    proof_.work += finding.work + node.depth / kDecisionsPerUnit;
    keepCuts(finding.cuts);
    node.bound = std::max(node.bound, finding.bound);
    const bool offers = takeCandidates(finding);
    const bool improves = (node.bound < incumbent_.cutoff() && explore(finding)) || offers;
    const bool isOpen = node.bound < incumbent_.cutoff();
    NodeFate fate = finding.split ? NodeFate::Branched : NodeFate::Unresolved;
    if (!isOpen) {
      discarded_ = std::min(discarded_, node.bound);
      fate = node.bound == kInfinity        ? NodeFate::Infeasible
             : offers && finding.isFeasible ? NodeFate::Solved
                                            : NodeFate::Worse;
    }
    if (fate == NodeFate::Unresolved && finding.missingBound)
      proof_.missingBound = finding.missingBound;
    log_.record(std::min({rest, node.bound, discarded_}), [&] {
      return stepOfPiece(problem_, incumbent_,
                         {node.id, node.parent, node.part, finding, fate, node.bound, improves});
    });
    if (!isOpen) return Fate::Discarded;
    if (isSpent() || incumbent_.unboundedness()) return Fate::EndsSearch;
    if (fate == NodeFate::Unresolved) return Fate::Unresolved;
    branch(node, finding, children);
    return Fate::Branched;
  }

  const Problem& problem_;
  Incumbent& incumbent_;
  const BoundEffort& effort_;
  ProofLog& log_;
  bool isTextbook_;
  const KktPieces* kkt_;  // null for an integer follower
  const PieceRelaxation& relaxation_;
  std::vector<LinearForm> cuts_;
  std::size_t open_ = 1;
  std::int64_t nextDescent_ = 4096;
  double discarded_ = kInfinity;  // the lowest bound of what was discarded
  LeaderBound proof_;
};

}  // namespace

bool hasLinearPieces(const Problem& problem) {
  if (refusalOfKinds(problem, {.integers = true, .severalFollowers = true, .prices = true}) ||
      problem.derived<LinearLevels>().obstacle)
    return false;
  if (hasIntegerFollower(problem)) return problem.derived<IntegerPieces>().parts.has_value();
  // One convex quadratic program has nothing to branch on, and boxes bound it more quickly.
  if (!problem.follower && !kindsOf(problem).integers &&
      !problem.derived<LinearLevels>().leader.isLinear())
    return false;
  return !problem.derived<KktPieces>().obstacle;
}

LeaderBound boundByPieces(const Problem& problem, Incumbent& incumbent, const BoundEffort& effort,
                          ProofLog& log) {
  return PieceSearch(problem, incumbent, effort, log, false).run();
}

LeaderBound boundByPiecesDepthFirst(const Problem& problem, Incumbent& incumbent,
                                    const BoundEffort& effort, ProofLog& log) {
  return PieceSearch(problem, incumbent, effort, log, true).run();
}

}  // namespace bilevel
