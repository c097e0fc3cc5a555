#include "core/methods/auto/bilevel_search.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "core/check/check.h"
#include "core/methods/auto/complementarity_tree.h"
#include "core/methods/auto/proving.h"
#include "core/methods/descent/projection.h"
#include "core/methods/descent/reaction_descent.h"
#include "core/methods/descent/relaxation.h"
#include "core/model/kinds.h"

namespace bilevel {
namespace {

void appendAttempts(std::vector<Attempt>& all, std::vector<Attempt> more) {
  std::ranges::move(more, std::back_inserter(all));
}

class BilevelSearch {
 public:
  explicit BilevelSearch(Search& search) : search_(search), problem_(search.problem()) {}

  void run() {
    // A small problem is explored first, since its local solutions are what a class wants to see.
    if (!isTiny() && proveEarly(search_)) return;
    searchFromStart();
    if (isTiny() && proveEarly(search_)) return;
    search_.round("through the KKT cases", 1, [&](int /*index*/) {
      return searchTree(search_.context().start, affordable(300));
    });
    learnFromRejections();
    search_.repeatWhileItPays("from random starts", 8, [this](int index) {
      return index % 8 == 7 ? searchTree(projected(search_.randomStart(kSamplesPerStart * index)),
                                         affordable(40))
                            : fromRandomStart(index);
    });
    for (int round = 0; round < 4; ++round) {
      const bool improved = probeTheBest();
      if (!learnFromRejections() && !improved) break;
      search_.round("around the best point", 8,
                    [this, round](int index) { return fromRandomStart(1000 + 8 * round + index); });
    }
  }

 private:
  static constexpr int kSamplesPerStart = 4;

  [[nodiscard]] bool isTiny() const { return problem_.derived<KktForm>().unknowns().size() <= 12; }

  [[nodiscard]] ReplyOracle oracle() const { return {problem_, missed_, search_.stop()}; }

  /// Fewer nodes on a large problem, where each costs more.
  [[nodiscard]] int affordable(int nodes) const {
    const double size = static_cast<double>(problem_.derived<KktForm>().unknowns().size());
    return static_cast<int>(nodes * std::clamp(900 / (size * size), 0.2, 1.0));
  }

  [[nodiscard]] Point projected(const Point& target) const {
    return bilevel::projected(problem_, target, search_.stop());
  }

  [[nodiscard]] std::vector<Attempt> descend(Attempt attempt) const {
    ReactionDescent descent(search_.builder(), oracle(), std::move(attempt));
    descent.fromReply();
    return std::move(descent).results();
  }

  /// A paper's method, whose end is then made exact, or refused and left for the true reply.
  [[nodiscard]] std::vector<Attempt> runPaperMethod(const std::string& method) const {
    if (methodNamed(method).refusal(problem_)) return {};
    const Attempt attempt = search_.builder().runNamed(method, search_.context().start, 100);
    // A run that wandered is no story worth telling, but where it ended is still a start.
    const bool converged = attempt.end == Attempt::End::Converged;
    if (!converged && !(maxNorm(toVector(attempt.point)) < 1e6)) return {};
    std::vector<Attempt> attempts =
        descend(converged ? attempt : search_.builder().begin(kReactionDescent, attempt.point));
    if (!converged) return attempts;
    if (isBetterReply(problem_, oracle().replyTo(attempt.point), attempt.point,
                      tolerance::kMostExplained)) {
      attempts.insert(attempts.begin(), attempt);
    }
    return attempts;
  }

  [[nodiscard]] std::vector<Attempt> searchTree(const Point& start, int mostNodes) const {
    std::vector<Attempt> result;
    if (hasIntegerFollower(problem_)) return result;
    const auto visit = [&](const KktPoint& found) {
      Attempt attempt = search_.builder().begin("KKT tree", start);
      search_.builder().moveTo(attempt, found.point, "KKT tree", "jumps to another KKT point", [] {
        return "A search through the cases of the follower's complementarity conditions leads "
               "here.";
      });
      ReactionDescent descent(search_.builder(), oracle(), std::move(attempt));
      descent.fromKktPoint(found);
      std::vector<Attempt> attempts = std::move(descent).results();
      const bool feasible = attempts.front().end == Attempt::End::Converged;
      const double value = feasible ? problem_.leaderValueAt(attempts.front().point) : kInfinity;
      appendAttempts(result, std::move(attempts));
      return value;
    };
    searchComplementarityTree(problem_, start, search_.bestValue(), mostNodes, search_.stop(),
                              visit);
    return result;
  }

  void searchFromStart() {
    const Point& start = search_.context().start;
    const bool small = problem_.derived<KktForm>().unknowns().size() <= 40;
    search_.round("from the start", 4, [&](int index) -> std::vector<Attempt> {
      switch (index) {
        // Among equally good runs the first is shown.
        case 0: return descendFromStart(search_.builder(), oracle(), start);
        case 1: return small ? runPaperMethod("l1-penalty") : std::vector<Attempt>();
        case 2: return small ? runPaperMethod("fb-trust-region") : std::vector<Attempt>();
        default: return fromRelaxedOptimum();
      }
    });
    search_.round("from random starts", isTiny() ? 20 : 6,
                  [this](int index) { return fromRandomStart(2000 + index); });
  }

  /// The x that the leader would like best is often right even where the reply has no multipliers.
  [[nodiscard]] std::vector<Attempt> fromRelaxedOptimum() const {
    Attempt attempt = search_.builder().begin("relaxation", search_.context().start);
    search_.builder().descend(attempt, problem_.derived<Relaxation>().program, attempt.point,
                              "relaxation", "in which the leader chooses for the follower too");
    return attempt.end == Attempt::End::RanOff ? std::vector<Attempt>()
                                               : descend(std::move(attempt));
  }

  /// Descends from the best of a few random points of the reaction set, or from just any.
  [[nodiscard]] std::vector<Attempt> fromRandomStart(int index) const {
    ReplyOracle replies = oracle();
    const auto rank = [](const Reply& reply) {
      if (reply.kind != Reply::Kind::Found) return std::pair(kInfinity, kInfinity);
      return std::pair(isAllowed(reply) ? 0 : reply.leaderViolation, reply.leaderValue);
    };
    std::optional<Reply> chosen;
    Point start;
    for (int k = 0; k < (index % 2 == 0 ? kSamplesPerStart : 1); ++k) {
      const Point sample = search_.randomStart(kSamplesPerStart * index + k + index / 2);
      Reply reply = replies.replyTo(sample);
      if (!isAllowed(reply)) {
        Reply nearby = replies.replyTo(projected(sample));
        if (rank(nearby) < rank(reply)) reply = std::move(nearby);
      }
      if (chosen && !(rank(reply) < rank(*chosen))) continue;
      // The run begins with the sample's own y, so that its first step shows the reply.
      start = sample;
      std::copy_n(reply.point.begin(), problem_.leader.variables.size(), start.begin());
      chosen = std::move(reply);
    }
    if (chosen->kind != Reply::Kind::Found) return {};
    ReactionDescent descent(search_.builder(), std::move(replies),
                            search_.builder().begin(kReactionDescent, start));
    descent.fromReply(*chosen);
    return std::move(descent).results();
  }

  /// Probes from the best point, and from the lowest of the points at which descents gave up.
  bool probeTheBest() {
    std::vector<const Search::Entry*> chosen;
    for (const Search::Entry& entry : search_.entries()) {
      if (entry.attempt.end == Attempt::End::Unfinished && !entry.isRejected())
        chosen.push_back(&entry);
    }
    std::ranges::stable_sort(chosen, {}, &Search::Entry::value);
    if (search_.best() != nullptr) chosen.insert(chosen.begin(), search_.best());
    std::vector<const Attempt*> starts;
    for (const Search::Entry* entry : chosen) {
      const Point& point = entry->attempt.point;
      const auto isNear = [&](double distance) {
        return [this, &point, distance](const Point& other) {
          return distanceInSizes(problem_, other, point) < distance;
        };
      };
      const bool crowded = std::ranges::any_of(starts, isNear(0.1), &Attempt::point);
      if (starts.size() == 4 || crowded ||
          std::ranges::any_of(probed_, isNear(tolerance::kExactMove)))
        continue;
      starts.push_back(&entry->attempt);
      probed_.push_back(point);
    }
    return search_.round("along the reaction set", static_cast<int>(starts.size()),
                         [&](int index) { return probeFrom(*starts[index]); });
  }

  [[nodiscard]] std::vector<Attempt> probeFrom(Attempt start) const {
    const Reply reply = oracle().replyTo(start.point);
    if (reply.kind != Reply::Kind::Found ||
        isBetterReply(problem_, reply, start.point, kFollowerTolerance))
      return {};
    ReactionDescent probing(search_.builder(), oracle(), std::move(start));
    probing.probe();
    std::vector<Attempt> attempts = std::move(probing).results();
    if (attempts.front().end == Attempt::End::RanOff) return attempts;
    // Derivatives may take it further than steps along axes could, and make the end exact.
    std::vector<Attempt> refined = descend(attempts.front());
    appendAttempts(refined, std::move(attempts));
    return refined;
  }

  /// Where the check found a reply that the searches miss, they get it as a hint, and go on from
  /// it.
  bool learnFromRejections() {
    std::vector<Attempt> repaired;
    for (; examined_ < search_.entries().size() && !search_.isOver(); ++examined_) {
      const Search::Entry& entry = search_.entries()[examined_];
      if (!entry.isRejected() || !entry.check->counterexample || missed_.size() >= 6) continue;
      const Counterexample& better = *entry.check->counterexample;
      const Reply reply = oracle().replyTo(entry.attempt.point);
      const Reply found = bestReply(problem_, better.point, ReplyEffort::Continue);
      const bool wasMissed =
          reply.kind == Reply::Kind::NoFeasibleReply ||
          (reply.kind == Reply::Kind::Found && isBetterReply(problem_, found, reply.point));
      if (!wasMissed) continue;
      missed_.push_back(better.point);
      repaired.push_back(entry.attempt);
    }
    if (repaired.empty()) return false;
    probed_.clear();
    search_.round("after a failed check", static_cast<int>(repaired.size()),
                  [&](int index) { return descend(repaired[index]); });
    return true;
  }

  Search& search_;
  const Problem& problem_;
  std::vector<Point> missed_;
  std::vector<Point> probed_;
  std::size_t examined_ = 0;
};

}  // namespace

void searchBilevel(Search& search) { BilevelSearch(search).run(); }

std::vector<Point> betterRepliesSeen(const Search& search) {
  std::vector<Point> replies;
  const auto keep = [&](const Point& reply) {
    const auto isKnown = [&](const Point& known) {
      return distanceInSizes(search.problem(), known, reply) < tolerance::kSamePoint;
    };
    if (replies.size() < 12 && std::ranges::none_of(replies, isKnown)) replies.push_back(reply);
  };
  for (const Search::Entry& entry : search.entries()) {
    if (entry.check && entry.check->counterexample) keep(entry.check->counterexample->point);
  }
  return replies;
}

}  // namespace bilevel
