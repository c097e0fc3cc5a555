// A 1000×1000 field of each two-variable objective, beside muParser and compiled code.

#include <array>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <stdexcept>

#include <QTemporaryDir>
#include <dlfcn.h>
#include <fmt/core.h>
#include <muParser.h>

#include "core/geometry/field.h"
#include "core/geometry/line_scan.h"
#include "core/model/reader.h"
#include "tests/benchmarks/measure.h"
#include "tests/benchmarks/parts.h"
#include "tests/benchmarks/usual_frame.h"
#include "ui/gallery.h"

namespace bilevel::benchmarks {
namespace {

constexpr int kSide = 1000;

enum class Dialect { MuParser, Cpp };

/// A formula in x and y, as one would type it for that peer.
std::string formulaText(const Graph& graph, NodeId id, Dialect dialect) {
  const Node& node = graph[id];
  if (node.op == Op::Constant) return fmt::format("({:.17e})", node.value);
  if (node.op == Op::Variable) return node.left == 0 ? "x" : "y";
  const bool cpp = dialect == Dialect::Cpp;
  const std::string a = formulaText(graph, node.left, dialect);
  const std::string b = operandCount(node.op) == 2 ? formulaText(graph, node.right, dialect) : "2";
  const auto infix = [&](char sign) { return fmt::format("({} {} {})", a, sign, b); };
  const auto call = [&](const char* name) { return fmt::format("{}({}, {})", name, a, b); };
  switch (node.op) {
    case Op::Add: return infix('+');
    case Op::Subtract: return infix('-');
    case Op::Multiply: return infix('*');
    case Op::Divide: return infix('/');
    case Op::Negate: return fmt::format("(-{})", a);
    case Op::Square: return cpp ? call("__builtin_powi") : infix('^');
    case Op::Power: {
      const double exponent = graph.constantValue(node.right).value_or(kNaN);
      return !cpp ? infix('^') : call(exponent == std::floor(exponent) ? "__builtin_powi" : "pow");
    }
    case Op::Atan2: return call("atan2");
    case Op::Min: return call("min");
    case Op::Max: return call("max");
    default: break;
  }
  constexpr std::array kNames{"sqrt", "exp",  "log",  "sin",  "cos",  "tan", "asin",
                              "acos", "atan", "sinh", "cosh", "tanh", "abs"};
  return fmt::format("{}({})", kNames.at(static_cast<int>(node.op) - static_cast<int>(Op::Sqrt)),
                     a);
}

struct Objective {
  std::string name;
  ProblemPtr problem;
  NodeId formula = 0;
};

/// The leader's and the follower's, of each example with two decision variables.
std::vector<Objective> twoVariableObjectives() {
  std::vector<Objective> objectives;
  for (const Example& example : gallery()) {
    const ProblemPtr problem = readProblem(example.text);
    if (problem->decisionCount() != 2) continue;
    objectives.push_back({example.name, problem, problem->leader.objective});
    if (problem->follower)
      objectives.push_back({example.name + ", follower", problem, problem->follower->objective});
  }
  return objectives;
}

/// A library in which `fieldN` fills the grid with objective N.
void* compileFields(const std::vector<Objective>& objectives) {
  const QTemporaryDir folder;
  const std::string stem = folder.filePath("fields").toStdString();
  std::ofstream source(stem + ".cpp");
  source << "#include <algorithm>\n#include <cmath>\nusing namespace std;\n";
  for (std::size_t i = 0; i < objectives.size(); ++i) {
    source << fmt::format(
        "extern \"C\" void field{0}(const double* xs, const double* ys, double* __restrict out) "
        "{{\n"
        "  for (int j = 0; j < {1}; ++j) for (int i = 0; i < {1}; ++i) {{\n"
        "    const double x = xs[i], y = ys[j];\n    out[j * {1} + i] = {2};\n  }}\n}}\n",
        i, kSide, formulaText(objectives[i].problem->graph, objectives[i].formula, Dialect::Cpp));
  }
  source.close();
  const std::string command =
      fmt::format("'{0}' -O3 -march=native -fno-math-errno -shared -fPIC '{1}.cpp' -o '{1}.so'",
                  BILEVEL_COMPILER, stem);
  void* const library =
      std::system(command.c_str()) == 0 ? dlopen((stem + ".so").c_str(), RTLD_NOW) : nullptr;
  if (library == nullptr) throw std::runtime_error("the formulas did not compile");
  return library;
}

/// Each side writes into `values`, which is spoiled beforehand so that none can pass by idling.
void requireAgreement(const std::string& name, const std::vector<Work>& sides,
                      std::vector<double>& values) {
  sides.front()();
  const std::vector<double> ours = values;
  const auto agree = [](double a, double b) {
    return a == b || std::abs(a - b) <= 1e-9 * (1 + std::abs(a)) ||
           (std::isnan(a) && std::isnan(b));
  };
  for (const Work& side : sides) {
    std::ranges::fill(values, -kInfinity);
    side();
    if (!std::ranges::equal(ours, values, agree))
      throw std::runtime_error("the sides disagree on " + name);
  }
}

}  // namespace

void measureFields(const Table& table) {
  const std::vector<Objective> objectives = twoVariableObjectives();
  void* const library = compileFields(objectives);
  std::vector<double> values(std::size_t{kSide} * kSide);
  std::array<std::vector<double>, 3> seconds;
  for (std::size_t i = 0; i < objectives.size(); ++i) {
    const Objective& objective = objectives[i];
    const Problem& problem = *objective.problem;
    const Frame frame = usualFrame(problem);
    const Grid grid{evenPlaces(frame.x, kSide - 1), evenPlaces(frame.y, kSide - 1)};
    Vertex at;
    mu::Parser parser;
    parser.DefineVar("x", &at.x);
    parser.DefineVar("y", &at.y);
    parser.SetExpr(formulaText(problem.graph, objective.formula, Dialect::MuParser));
    const auto compiled = reinterpret_cast<void (*)(const double*, const double*, double*)>(
        dlsym(library, fmt::format("field{}", i).c_str()));
    const std::vector<Work> sides{
        // Ours includes compiling the formula, which a picture pays after every edit.
        [&] { fieldOf(problem.graph, objective.formula, {}, problem.start).fill(grid, values); },
        [&] {
          double* value = values.data();
          for (const double y : grid.ys) {
            for (const double x : grid.xs) {
              at = {x, y};
              *value++ = parser.Eval();
            }
          }
        },
        [&] { compiled(grid.xs.data(), grid.ys.data(), values.data()); }};
    requireAgreement(objective.name, sides, values);
    const std::vector<double> each = secondsOfEach(sides, 5);
    for (std::size_t side = 0; side < sides.size(); ++side) seconds[side].push_back(each[side]);
    table.detail(objective.name, fmt::format("{}, muParser {}, compiled {}", duration(each[0]),
                                             duration(each[1]), duration(each[2])));
  }
  const double ours = geometricMean(seconds[0]);
  const double parsed = geometricMean(seconds[1]);
  const double compiled = geometricMean(seconds[2]);
  const std::string work =
      fmt::format("A 1000×1000 field, geometric mean of {} objectives", objectives.size());
  table.row(work, duration(ours), "muParser, " + duration(parsed), speedUp(parsed / ours));
  table.row(work, duration(ours), "compiled, " + duration(compiled),
            times(ours / compiled) + " its time");
}

}  // namespace bilevel::benchmarks
