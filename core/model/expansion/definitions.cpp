// The part of Expander that gives `param`, `data` and `let` their values, each on first use.
#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/io/file_io.h"
#include "core/model/expansion/csv.h"
#include "core/model/expansion/expander.h"
#include "core/text.h"

namespace bilevel::expansion {

using syntax::Definition;
using syntax::Token;
using syntax::TokenKind;
using State = Element::State;

namespace {

/// What storing an element costs, in operations.
constexpr int kElementCost = 16;

bool isSingleParameter(const Definition& definition) {
  return definition.keyword == TokenKind::Param && definition.value.formula &&
         definition.target.indices.empty();
}

[[noreturn]] void failCircular(const Token& use) {
  fail(use, fmt::format("\"{}\" is defined in terms of itself; break the circle", use.typed));
}

DataColumn columnOf(const Definition& definition) {
  DataColumn column{.name = definition.target.name->text};
  const Token* given = definition.column;
  if (given != nullptr && given->kind == TokenKind::Text) column.heading = given->text;
  if (given != nullptr && given->kind == TokenKind::Number)
    column.number = static_cast<int>(given->value);
  return column;
}

const std::string& dataText(ProblemSource& source, const Token& file,
                            const std::optional<std::filesystem::path>& folder) {
  if (const auto held = source.dataFiles.find(file.text); held != source.dataFiles.end()) {
    return held->second;
  }
  if (!folder) {
    throw InputError("the path is relative to the problem's file, so save the problem first");
  }
  std::string relative = file.text;
  std::ranges::replace(relative, '\\', '/');  // as typed on Windows
  const std::filesystem::path path = *folder / relative;
  std::error_code ignored;
  if (std::filesystem::is_other(path, ignored)) throw InputError("it is not an ordinary file");
  return source.dataFiles.emplace(file.text, readTextFile(path, kMostDataBytes)).first->second;
}

}  // namespace

Expander::Expander(const syntax::Tree& tree, Problem& problem,
                   std::optional<std::filesystem::path> dataFolder)
    : tree_(tree),
      problem_(problem),
      dataFolder_(std::move(dataFolder)),
      names_(tree),
      provisionals_(problem) {
  for (const Definition& definition : tree.definitions) {
    if (!isSingleParameter(definition)) continue;
    const std::string& name = definition.target.name->text;
    names_.find(name, definition.block)->parameter = static_cast<int>(problem.parameters.size());
    problem.parameters.push_back({.name = name, .valueSpan = definition.value.formula->span()});
  }
}

Symbol& Expander::symbolOf(const Token& name) {
  Symbol* symbol = names_.find(name.text, block_);
  if (symbol == nullptr) names_.failUnknown(name, bindings_);
  listElements(*symbol, name);
  return *symbol;
}

void Expander::listElements(Symbol& symbol, const Token& use) {
  if (symbol.state == State::Known) return;
  if (symbol.isVariable()) {
    fail(use,
         fmt::format("an index or a size must be a constant, but \"{}\" is a variable", use.typed));
  }
  if (symbol.state == State::Evaluating) failCircular(use);
  symbol.state = State::Evaluating;
  for (const Definition* definition : symbol.definitions) {
    const Scope scope(*this, *definition, {});
    if (definition->file != nullptr) {
      listColumns(*definition);
      continue;
    }
    repeat(definition->loops, [&] {
      listValue(symbol, *definition, definition->value,
                indexOf(definition->target.indices, *definition->target.name));
    });
  }
  if (symbol.parameter >= 0 && symbol.elements.empty()) {
    fail(*symbol.name, "this parameter has no value, since its range is empty; remove the \"for\"");
  }
  symbol.state = State::Known;
}

void Expander::listValue(Symbol& symbol, const Definition& definition, const syntax::Value& value,
                         Index index) {
  if (value.formula) {
    spend(kElementCost + static_cast<int>(bindings_.size()), *value.first);
    return symbol.add({index, State::Pending, {}, &definition, &*value.formula, bindings_},
                      *value.first);
  }
  if (index.rank == kMostIndices) {
    fail(*value.first, fmt::format("lists nest at most {} deep", kMostIndices));
  }
  int& position = index.parts[index.rank++];
  for (const syntax::Value& item : value.items) {
    if (item.items.size() != value.items[0].items.size()) {
      fail(*item.first,
           fmt::format("this row has {} items, and the first has {}; give all rows the same length",
                       item.items.size(), value.items[0].items.size()));
    }
    ++position;
    listValue(symbol, definition, item, index);
  }
}

void Expander::listColumns(const Definition& one) {
  // The columns of one statement stand side by side, and are read together.
  const Token& file = *one.file;
  const Definition* first = &one;
  while (first != tree_.definitions.data() && first[-1].file == &file) --first;
  std::vector<DataColumn> wanted;
  for (const Definition* column = first;
       column <= &tree_.definitions.back() && column->file == &file; ++column) {
    wanted.push_back(columnOf(*column));
  }
  std::vector<std::vector<double>> columns;
  try {
    // A file that came with the source, as in a saved run, must give the numbers that it gave then.
    if (!problem_.source.dataFiles.contains(file.text)) filesFromDisk_.insert(file.text);
    const DataDoubts doubts =
        filesFromDisk_.contains(file.text) ? DataDoubts::Refuse : DataDoubts::Ignore;
    const std::string& text = dataText(problem_.source, file, dataFolder_);
    spend(static_cast<int>(std::min(text.size(), kMostDataBytes) / 2), file);
    columns = readDataTable(text, wanted, doubts).columns;
  } catch (const InputError& error) {
    if (error.span() == file.span) throw;
    if (error.span().line == 0) fail(file, fmt::format("\"{}\": {}", file.text, error.what()));
    throw InputError(error.what(), error.span(), (dataFolder_.value_or("") / file.text).string());
  }
  problem_.dataRows[file.text] = static_cast<int>(columns.front().size());
  for (std::size_t k = 0; k < columns.size(); ++k) {
    Symbol& symbol = *names_.find(wanted[k].name, one.block);
    spend(kElementCost * static_cast<int>(columns[k].size()), file);
    for (int row = 0; row < columns[k].size(); ++row) {
      symbol.add({.index = {{row + 1}, 1}, .value = {columns[k][row]}}, file);
    }
    symbol.state = State::Known;
  }
}

Quantity Expander::valueOf(Symbol& symbol, Element& element, const Token& use) {
  if (element.state == State::Known) return element.value;
  if (element.state == State::Evaluating) failCircular(use);
  element.state = State::Evaluating;
  const Scope scope(*this, *element.definition, std::move(element.bindings));
  element.value = evaluate(*element.formula);
  if (symbol.parameter >= 0) {
    const auto given = problem_.source.parameters.find(symbol.name->text);
    if (given != problem_.source.parameters.end()) element.value = {given->second};
    if (symbol.parameter < 64) element.value.parameters |= std::uint64_t{1} << symbol.parameter;
  }
  if (element.definition->keyword != TokenKind::Let) {
    if (!element.value.isConstant()) {
      throw InputError("this depends on a variable, so it is no constant; name it with \"let\"",
                       element.formula->span());
    }
    if (std::isnan(element.value.number)) nodeOf(element.value, element.formula->span());
  }
  element.state = State::Known;
  return element.value;
}

Quantity Expander::lengthOf(const Token& name) {
  const Symbol& symbol = symbolOf(name);
  if (symbol.rank() == 0)
    fail(name, fmt::format("\"{}\" is a single value, and has no length", name.typed));
  if (symbol.rank() == 1) return {static_cast<double>(symbol.elements.size())};
  const int rows = symbol.elements.back().index.parts[0] - symbol.elements[0].index.parts[0] + 1;
  return {static_cast<double>(rows)};
}

void Expander::evaluateDefinitions() {
  for (const Definition& definition : tree_.definitions) {
    const Scope scope(*this, definition, {});
    const Token& name = *definition.target.name;
    Symbol& symbol = symbolOf(name);
    if (&definition != symbol.definitions.back()) continue;
    for (Element& element : symbol.elements) valueOf(symbol, element, name);
    if (symbol.parameter >= 0) describeParameter(definition, symbol);
  }
}

std::vector<NamedFormula> Expander::lets() {
  std::vector<NamedFormula> named;
  for (const Definition& definition : tree_.definitions) {
    const Symbol& symbol = *names_.find(definition.target.name->text, definition.block);
    if (definition.keyword != TokenKind::Let || &definition != symbol.definitions.back()) continue;
    for (const Element& element : symbol.elements) {
      const Quantity& value = element.value;
      if (value.block != syntax::kNoBlock || !std::isfinite(value.number)) continue;
      named.push_back({element.index.appendedTo(symbol.name->text), nodeOf(value, {})});
    }
  }
  return named;
}

void Expander::renumberBlocks(const std::map<int, int>& numbers) {
  for (int block = 0; block < std::ssize(tree_.forAlls); ++block) {
    for (const syntax::VariableGroup& group : tree_.forAlls[block].variables) {
      for (const auto& member : group.members) {
        for (Element& element : names_.find(member.name->text, block)->elements) {
          const int declared = problem_.graph[element.value.node].left;
          element.value.node = problem_.graph.variable(numbers.at(declared));
        }
      }
    }
  }
}

void Expander::describeParameter(const Definition& definition, Symbol& symbol) {
  Parameter& parameter = problem_.parameters[symbol.parameter];
  parameter.value = symbol.elements[0].value.number;
  if (!definition.slider) return;
  const auto& [lower, upper] = *definition.slider;
  const Range range{finiteConstant(*lower, "the end of a slider"),
                    finiteConstant(*upper, "the end of a slider")};
  if (range.lower >= range.upper) {
    throw InputError("this range is empty; put the smaller end first",
                     spanOf(*lower->first, *upper->last));
  }
  if (!range.contains(parameter.value) && !problem_.source.parameters.contains(parameter.name)) {
    throw InputError(fmt::format("{} lies outside the range [{}, {}]; change one of them",
                                 formatNumber(parameter.value), formatNumber(range.lower),
                                 formatNumber(range.upper)),
                     parameter.valueSpan);
  }
  parameter.range = range;
}

std::optional<std::vector<double>> Expander::constantList(const syntax::Value& value,
                                                          std::string_view role) {
  std::vector<double> numbers;
  for (const syntax::Value& item : value.items) {
    const std::vector<double> inner =
        item.formula ? std::vector{finiteConstant(*item.formula, role)} : *constantList(item, role);
    numbers.insert(numbers.end(), inner.begin(), inner.end());
  }
  if (!value.formula) return numbers;
  const Token* name = value.formula->bareName();
  if (name == nullptr || !bindings_.empty() || names_.find(name->text, block_) == nullptr) {
    return std::nullopt;
  }
  Symbol& symbol = symbolOf(*name);
  if (symbol.rank() == 0) return std::nullopt;
  spend(static_cast<int>(symbol.elements.size()), *name);
  for (Element& element : symbol.elements) {
    const Quantity item = valueOf(symbol, element, *name);
    if (!item.isConstant() || !std::isfinite(item.number)) {
      fail(*name, fmt::format("{} must be a finite constant, but {} is not", role,
                              element.index.appendedTo(name->text)));
    }
    numbers.push_back(item.number);
  }
  return numbers;
}

std::optional<Expander::GenericTerm> Expander::genericTerm(const syntax::Reduction& sum) {
  if (sum.loops.size() != 1) return std::nullopt;
  const syntax::Loop& loop = sum.loops[0];
  const int variable = static_cast<int>(problem_.variables.size()) + 1;
  generic_ = GenericTerm{.columns = {{loop.index->text, variable}}};
  try {
    const auto [from, to] = rangeOf(loop.range);
    for (int i = from; i <= to; ++i) generic_->columns[0].values.push_back(i);
    bindings_ = {{loop.index, {.node = problem_.graph.variable(variable)}}};
    const NodeId node = nodeOf(evaluate(sum.body), {});
    generic_->node = node;
  } catch (const InputError&) {  // such as t[i + 1], whose index is now no constant
    generic_.reset();
  }
  bindings_.clear();
  return std::exchange(generic_, std::nullopt);
}

Quantity Expander::genericElement(Symbol& symbol, const Token& use) {
  std::vector<GenericTerm::Column>& columns = generic_->columns;
  const auto known = std::ranges::find(columns, use.text, &GenericTerm::Column::name);
  if (known != columns.end()) return {.node = problem_.graph.variable(known->variable)};

  GenericTerm::Column column{use.text, columns.back().variable + 1};
  spend(static_cast<int>(columns[0].values.size()), use);
  for (const double i : columns[0].values) {
    const Quantity& value = symbol.at({{static_cast<int>(i)}, 1}, use.span).value;
    if (value.isConstant()) column.values.push_back(value.number);
  }
  if (column.values.size() == columns[0].values.size()) {
    columns.push_back(std::move(column));
    return {.node = problem_.graph.variable(columns.back().variable)};
  }
  // "let r[i] = y[i] - a*t[i] for i in 1..n" is looked through.
  const Definition* definition = symbol.definitions.size() == 1 ? symbol.definitions[0] : nullptr;
  const bool isByIndex = definition != nullptr && definition->loops.size() == 1 &&
                         definition->value.formula && definition->target.indices.size() == 1 &&
                         definition->target.indices[0].bareName() != nullptr;
  if (!isByIndex) fail(use, "not a column of data");
  const Quantity index{.node = problem_.graph.variable(columns[0].variable)};
  const Scope scope(*this, *definition, {{definition->loops[0].index, index}});
  return evaluate(*definition->value.formula);
}

}  // namespace bilevel::expansion
