#pragma once

#include <cmath>
#include <map>
#include <regex>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "core/numerics/random.h"
#include "core/point.h"

// A problem with numbers near 1, and the same problem as someone with other units would write it.
namespace bilevel::testing {

struct PlainVariable {
  std::string name;
  Range bounds;
  bool isLoose = false;    ///< no wider bounds would change the answer
  bool isInteger = false;  ///< so it keeps its unit
};

struct PlainLevel {
  std::vector<PlainVariable> variables;
  std::string objective;  ///< to minimize; none in a `for all`
  std::vector<std::string>
      rows;  ///< each ≤ 0; the leader may use dual(row1) for a follower's first
  bool isPessimistic = false;
};

struct PlainProblem {
  PlainLevel leader;
  PlainLevel inner;                   ///< the follower, or an index set
  std::vector<std::string> required;  ///< each ≤ 0, for all indices
  std::vector<PlainLevel> moreFollowers;
};

/// Each variable, row and objective gets a unit of its own from 1e-9 to 1e9, each objective a
/// constant, the follower's also a term in the leader's variables, and loose bounds are widened.
class Restated {
 public:
  Restated(const PlainProblem& plain, Random& random) : random_(random) {
    std::vector<PlainLevel> levels{plain.leader, plain.inner};
    levels.insert(levels.end(), plain.moreFollowers.begin(), plain.moreFollowers.end());
    for (const PlainLevel& level : levels) {
      for (const PlainVariable& variable : level.variables)
        units_.emplace_back(variable.name, variable.isInteger ? 1 : drawUnit());
    }
    factor_ = drawUnit();
    constant_ = drawConstant(6);
    text_ = "var " + declarations(plain.leader) +
            fmt::format("minimize {}*({}) + {}\n", factor_, formula(plain.leader.objective),
                        factor_ * constant_) +
            rows("subject to", plain.leader.rows);
    if (!plain.inner.objective.empty()) {
      for (std::size_t k = 1; k < levels.size(); ++k)
        addFollower(levels[k], plain.leader.variables.front().name);
    } else if (!plain.required.empty()) {
      text_ += "for all " + declarations(plain.inner);
      text_ += rows("where", plain.inner.rows);
      text_ += rows("require", plain.required) + "end\n";
    }
  }

  [[nodiscard]] const std::string& text() const { return text_; }
  [[nodiscard]] double plainObjective(double objective) const {
    return objective / factor_ - constant_;
  }
  [[nodiscard]] double unitOf(int variable) const { return units_[variable].second; }
  [[nodiscard]] Point restated(Point plain) const {
    for (int v = 0; v < std::ssize(plain); ++v) plain[v] *= unitOf(v);
    return plain;
  }

 private:
  void addFollower(const PlainLevel& level, const std::string& leaderVariable) {
    const double factor = drawUnit();
    text_ += "follower " + declarations(level);
    text_ += fmt::format("minimize {}*({}) + {}*(1 + {}^2)\n", factor, formula(level.objective),
                         factor * drawConstant(12), formula(leaderVariable));
    if (!level.rows.empty()) text_ += "subject to\n";
    for (const std::string& row : level.rows) {
      const double unit = drawUnit();
      const std::string name = fmt::format("row{}", ++followerRows_);
      text_ = std::regex_replace(text_, std::regex(fmt::format("dual\\({}\\)", name)),
                                 fmt::format("($&*{})", unit / factor));
      text_ += fmt::format("{}: {}*({}) <= 0\n", name, unit, formula(row));
    }
    text_ += level.isPessimistic ? "pessimistic\nend\n" : "end\n";
  }

  double drawUnit() { return std::pow(10, random_.uniform(-9, 9)); }
  double drawConstant(double orders) {
    return random_.below(3) == 0 ? 0 : std::pow(10, random_.uniform(0, orders));
  }

  [[nodiscard]] std::string formula(std::string text) const {
    for (const auto& [name, unit] : units_)
      text = std::regex_replace(text, std::regex(fmt::format("\\b{}\\b", name)),
                                fmt::format("({}/{})", name, unit));
    return text;
  }

  std::string declarations(const PlainLevel& level) {
    std::string text;
    for (const auto& [name, bounds, isLoose, isInteger] : level.variables) {
      const double unit = std::map(units_.begin(), units_.end()).at(name);
      const double margin = isLoose ? drawConstant(8) : 0;
      text += fmt::format("{}{} in [{}, {}]", text.empty() ? "" : ", ", name,
                          unit * (bounds.lower - margin), unit * (bounds.upper + margin));
      if (isInteger) text += " integer";
    }
    return text + "\n";
  }

  std::string rows(const std::string& heading, const std::vector<std::string>& plain) {
    std::string text = plain.empty() ? "" : heading + "\n";
    for (const std::string& row : plain)
      text += fmt::format("{}*({}) <= 0\n", drawUnit(), formula(row));
    return text;
  }

  Random& random_;
  std::vector<std::pair<std::string, double>> units_;
  double factor_ = 1;
  double constant_ = 0;
  int followerRows_ = 0;
  std::string text_;
};

}  // namespace bilevel::testing
