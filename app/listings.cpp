#include <algorithm>

#include <fmt/core.h>

#include "app/commands.h"
#include "core/methods/method.h"
#include "core/model/input_error.h"
#include "core/model/suggestion.h"
#include "core/text.h"
#include "ui/gallery.h"

namespace bilevel {
namespace {

std::string allowedValues(const OptionSpec& option) {
  if (option.kind == OptionSpec::Kind::Choice) {
    std::string choices;
    for (const std::string& choice : option.choices)
      choices += (choices.empty() ? "" : " or ") + choice;
    return choices;
  }
  return fmt::format("{} from {} to {}",
                     option.kind == OptionSpec::Kind::Integer ? "a whole number" : "a number",
                     formatNumber(option.range.lower), formatNumber(option.range.upper));
}

void printMethod(const Method& method) {
  fmt::print("{}  {}\n", method.name, method.summary);
  if (!method.source.empty()) fmt::print("    Source: {}\n", method.source);
  for (const OptionSpec& option : method.options) {
    fmt::print("    {}={}  ({})\n        {}\n", option.name, option.defaultValue,
               allowedValues(option), option.help);
  }
}

}  // namespace

int examplesCommand(const Arguments& arguments) {
  std::vector<std::string> names;
  std::size_t width = 0;
  for (const Example& example : gallery()) {
    names.push_back(example.name);
    width = std::max(width, example.name.size());
  }
  if (!arguments.operand) {
    for (const Example& example : gallery()) {
      fmt::print("{:{}}  {:13}  {}\n", example.name, width, className(example.problemClass),
                 example.title);
    }
  } else if (const Example* example = findExample(*arguments.operand)) {
    fmt::print("{}", example->text);
  } else {
    const auto meant = nearestName(*arguments.operand, names);
    throw InputError(fmt::format(
        "there is no example \"{}\"; {}", *arguments.operand,
        meant ? "did you mean " + *meant + "?" : "\"bilevel-lab examples\" lists them"));
  }
  return kExitSuccess;
}

int methodsCommand(const Arguments& arguments) {
  const std::span<const Method> methods =
      arguments.operand ? std::span(&methodNamed(*arguments.operand), 1) : allMethods();
  for (const Method& method : methods) {
    if (&method != methods.data()) fmt::print("\n");
    printMethod(method);
  }
  return kExitSuccess;
}

}  // namespace bilevel
