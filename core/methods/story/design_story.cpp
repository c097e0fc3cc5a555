#include <map>

#include <fmt/core.h>

#include "core/methods/reduction/move_sentence.h"
#include "core/methods/reduction/worst_indices.h"
#include "core/methods/story/phrases.h"
#include "core/methods/story/story.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

constexpr int kMostWallsNamed = 4;

struct Contacts {
  std::vector<std::string> touched;
  std::vector<std::string> crossed;
  std::vector<std::string> overhangs;  ///< `crossed`, each with its amount
};

Contacts contactsOf(const Problem& problem, const Step& step) {
  constexpr int kDigitsOfOverhang = 3;
  std::map<int, double> worst;
  for (const TrackedIndex& index : step.indices) {
    if (index.state == ActivityState::Dropped) continue;
    double& value = worst.try_emplace(index.requirement, index.value).first->second;
    value = std::max(value, index.value);
  }
  Contacts contacts;
  for (const auto& [requirement, value] : worst) {
    const Constraint& wall = problem.constraints[requirement];
    // No picture could tell a nearer wall from one that is touched.
    const double unseen = tolerance::kMostExplained * wall.magnitude.size;
    const std::string name = fmt::format("\"{}\"", wall.label);
    if (value > unseen) {
      contacts.crossed.push_back(name);
      contacts.overhangs.push_back(
          fmt::format("{} by {}", name, formatNumber(value * wall.unit.factor, kDigitsOfOverhang)));
    } else if (value >= -unseen) {
      contacts.touched.push_back(name);
    }
  }
  return contacts;
}

std::string sentenceOf(const Contacts& contacts, bool isDesign) {
  std::vector<std::string> clauses;
  if (!contacts.touched.empty()) {
    clauses.push_back(fmt::format("{} {}", isDesign ? "touches" : "just meets",
                                  listOfFirst(contacts.touched, kMostWallsNamed)));
  }
  if (!contacts.crossed.empty()) {
    clauses.push_back(fmt::format("{} {}", isDesign ? "crosses" : "fails",
                                  listOfFirst(contacts.overhangs, kMostWallsNamed)));
  }
  if (clauses.empty())
    return isDesign ? "It touches no wall yet." : "It meets the requirements with room to spare.";
  return fmt::format("It {}.",
                     clauses.size() == 1 ? clauses[0] : clauses[0] + ", and " + clauses[1]);
}

std::string headlineOf(const Contacts& now, const Contacts& before, bool isDesign) {
  const std::vector<std::string> touched = newAmong(now.touched, before.touched);
  const std::vector<std::string> crossed = newAmong(now.crossed, before.crossed);
  if (!touched.empty()) return (isDesign ? "touches " : "just meets ") + listOfFirst(touched, 1);
  if (!crossed.empty()) return (isDesign ? "crosses " : "fails ") + listOfFirst(crossed, 1);
  if (now.crossed.size() < before.crossed.size())
    return isDesign ? "moves back inside" : "recovers";
  return now.touched.empty() ? "moves on"
         : isDesign          ? "slides along its walls"
                             : "keeps to its limits";
}

}  // namespace

void retellAsDesign(const Problem& problem, std::vector<Step>& steps) {
  const bool isDesign = hasMovingIndexSet(problem);
  const char* const subject = isDesign ? "design" : "point";
  Contacts before;
  double objective = kNaN;
  for (Step& step : steps) {
    // A step with no indices belongs to another stage, which has its own plain sentence.
    if (!step.indices.empty() && !step.accepted) {
      step.headline = "tries too long a step";
      step.reason = fmt::format(
          "A step to {} would gain too little, or break the requirements too much. The {} stays.",
          problem.describe(*step.trial), subject);
    } else if (!step.indices.empty()) {
      const Contacts contacts = contactsOf(problem, step);
      const std::string place = problem.describe(step.point);
      if (step.iteration == 0) {
        step.reason = fmt::format("The {} starts at {}. ", subject, place);
      } else {
        step.headline = headlineOf(contacts, before, isDesign);
        step.reason = fmt::format("The {} moves to {}, and the objective {}. ", subject, place,
                                  objectiveChange(problem, objective, step.objective));
      }
      step.reason += sentenceOf(contacts, isDesign);
      before = contacts;
    }
    objective = step.objective;
  }
}

}  // namespace bilevel
