#pragma once

#include <cstdint>

#include "core/methods/global/search_box.h"
#include "core/relaxation/lifted_problem.h"
#include "core/relaxation/linear_relaxation.h"

namespace bilevel {

// What each kind of operation counts for in BoundEffort::work, as measured.
inline constexpr double kWorkOfInterval = 0.025;
inline constexpr double kWorkOfMultiplication = 0.002;
inline constexpr double kWorkOfReply = 60;  ///< for each of the follower's variables

/// What all studies of a round share.
struct StudySettings {
  StudyScope scope = StudyScope::Everything;
  double cutoff = kInfinity;  ///< points with a higher objective are discarded
  /// The incumbent, as the value of each slot and as a solution of the problem without its inner
  /// problems. Both may be empty.
  std::vector<double> guide;
  LocalSolution relaxedMinimum;
  std::vector<Point> hints;  ///< replies that a short search has missed
  std::int64_t work = 0;     ///< the most for one study
  StopCondition stop;
  bool tightens = true;
};

/// Shrinks a part of the problem and bounds its objective, in rounds of interval propagation and of
/// linear programs. Floating point only chooses the planes; every conclusion is drawn in intervals.
class BoxStudy {
 public:
  BoxStudy(const Problem& problem, const StudySettings& settings, SearchBox part);

  /// False if no feasible point of the part has an objective below the cutoff.
  bool run();

  /// What is left of the part, with the cuts that are worth keeping.
  [[nodiscard]] SearchBox remainder() const;
  /// On the objective, for what is left.
  [[nodiscard]] double bound() const { return bound_; }
  [[nodiscard]] const SlotRanges& ranges() const { return ranges_; }
  [[nodiscard]] const std::vector<Tightness>& sides() const { return part_.sides; }
  [[nodiscard]] const std::vector<ReplyConditions::Status>& statuses() const { return statuses_; }
  /// The relaxation's best point, as a value for each slot; empty if it has none.
  [[nodiscard]] const std::vector<double>& relaxed() const { return relaxed_; }
  /// Its decision variables, or else a central point; in the box, and whole where they must be.
  [[nodiscard]] Point trial() const;
  /// The inner problems that the last trial failed, with their solutions there.
  [[nodiscard]] const std::vector<std::pair<int, Point>>& objections() const { return objections_; }
  /// Whether the linear programs would be too large to solve.
  [[nodiscard]] bool isTooLarge() const { return isTooLarge_; }
  [[nodiscard]] std::int64_t work() const;

 private:
  [[nodiscard]] Box box() const;
  [[nodiscard]] Point centre() const;
  [[nodiscard]] bool isSpent() const;
  [[nodiscard]] bool hasShrunk(const Box& before, double share) const;
  bool imposeRows();
  bool propagate();
  bool roundIntegers();
  bool confineTogether(const std::vector<int>& variables);
  bool excludeFarAway();
  bool isExcludedByLagrangian();
  bool relax();
  bool minimizeObjective(LinearRelaxation& relaxation);
  bool tighten(LinearRelaxation& relaxation);

  // In box_cuts.cpp.
  void addCuts(LinearRelaxation& relaxation);
  std::vector<LocalSolution> solveInner(int inner, const Point& point, bool samples);
  void keepCut(AffineForm margin, int inner, const Point& source, StudyScope scope);
  bool addCut(int inner, const LocalSolution& at);
  void addCutsFor(int inner, const Point& point);
  bool addTieCuts(const LocalSolution& at, ValueCeiling::Motion motion,
                  LinearRelaxation& relaxation);
  void addCutsForWorstTie(const Point& point, LinearRelaxation& relaxation);

  const Problem& problem_;
  const LiftedProblem& lifted_;
  const StudySettings& settings_;
  SearchBox part_;
  SlotRanges ranges_;
  std::vector<ReplyConditions::Status> statuses_;
  std::vector<double> relaxed_;
  std::vector<std::pair<int, Point>> objections_;
  double bound_ = -kInfinity;
  bool isTooLarge_ = false;
  double work_ = 0;
};

/// The width of a range of a variable, in that variable's size there.
double relativeWidth(const Problem& problem, int variable, Interval range);

}  // namespace bilevel
