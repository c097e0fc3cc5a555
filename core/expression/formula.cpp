#include "core/expression/formula.h"

#include <algorithm>
#include <array>
#include <mutex>
#include <stdexcept>
#include <unordered_map>

#include <muParserBase.h>

namespace bilevel {
namespace {

constexpr std::array<FormulaFunction, 18> kFormulaFunctions = {{
    {"sin", Op::Sin},
    {"cos", Op::Cos},
    {"tan", Op::Tan},
    {"asin", Op::Asin},
    {"acos", Op::Acos},
    {"atan", Op::Atan},
    {"atan2", Op::Atan2, 2},
    {"sinh", Op::Sinh},
    {"cosh", Op::Cosh},
    {"tanh", Op::Tanh},
    {"exp", Op::Exp},
    {"log", Op::Log},
    {"ln", Op::Log},
    {"log10", Op::Log, 1, true},
    {"sqrt", Op::Sqrt},
    {"abs", Op::Abs},
    {"min", Op::Min, FormulaFunction::kTwoOrMore},
    {"max", Op::Max, FormulaFunction::kTwoOrMore},
}};

// muParser compiles only on its first evaluation, so the callbacks run; their values are unused.
double anyCall(void* /*function*/, const double* /*arguments*/, int /*count*/) { return 0; }
double unaryMinus(double value) { return -value; }

/// muParser with our functions alone, and with no constants or number syntax of its own.
class ShapeParser final : public mu::ParserBase {
 public:
  ShapeParser() {
    Init();
    EnableOptimizer(false);
    DefineVar(std::string(1, kOperandMark), &operand_);
  }

  std::vector<PostfixItem> parse(const std::string& shape) {
    SetExpr(shape);
    Eval();
    std::vector<PostfixItem> code;
    for (const mu::SToken* token = GetByteCode().GetBase(); token->Cmd != mu::cmEND; ++token) {
      code.push_back(lift(*token));
    }
    return code;
  }

 private:
  void InitCharSets() override {
    DefineNameChars("0123456789abcdefghijklmnopqrstuvwxyz");
    DefineOprtChars("+-*/^");
    DefineInfixOprtChars("-");
  }
  void InitFun() override {
    for (const FormulaFunction& function : kFormulaFunctions) {
      DefineFunUserData(std::string(function.name), anyCall,
                        const_cast<FormulaFunction*>(&function));
    }
  }
  void InitConst() override {}
  void InitOprt() override { DefineInfixOprt("-", unaryMinus); }

  static PostfixItem lift(const mu::SToken& token) {
    switch (token.Cmd) {
      case mu::cmVAR: return {};
      case mu::cmADD: return {Op::Add, 2};
      case mu::cmSUB: return {Op::Subtract, 2};
      case mu::cmMUL: return {Op::Multiply, 2};
      case mu::cmDIV: return {Op::Divide, 2};
      case mu::cmPOW: return {Op::Power, 2};
      case mu::cmFUNC: break;
      default: throw std::invalid_argument("a formula holds an operator that has no node");
    }
    const auto* function = static_cast<const FormulaFunction*>(token.Fun.cb._pUserData);
    if (function == nullptr) return {Op::Negate, 1};
    return {function->op, -token.Fun.argc, function};  // negative for a variable argument list
  }

  double operand_ = 1;
};

}  // namespace

std::span<const FormulaFunction> formulaFunctions() { return kFormulaFunctions; }

const FormulaFunction* formulaFunctionNamed(std::string_view name) {
  const auto* found = std::ranges::find(kFormulaFunctions, name, &FormulaFunction::name);
  return found == kFormulaFunctions.end() ? nullptr : found;
}

std::span<const PostfixItem> postfixOf(const std::string& shape) {
  // A keystroke changes one formula, so nearly every shape has been seen before.
  constexpr std::size_t kMostRememberedCharacters = 100'000;
  thread_local std::unordered_map<std::string, std::vector<PostfixItem>> remembered;
  thread_local std::size_t rememberedCharacters = 0;
  if (const auto found = remembered.find(shape); found != remembered.end()) return found->second;
  if (rememberedCharacters > kMostRememberedCharacters) {
    remembered.clear();
    rememberedCharacters = 0;
  }
  rememberedCharacters += shape.size();

  static std::mutex parsing;  // muParser's objects share static state
  const std::lock_guard lock(parsing);
  static ShapeParser parser;
  try {
    return remembered.emplace(shape, parser.parse(shape)).first->second;
  } catch (const mu::ParserError& error) {
    throw std::invalid_argument(error.GetMsg());
  }
}

}  // namespace bilevel
