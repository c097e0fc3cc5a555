#pragma once

#include <functional>
#include <string>
#include <vector>

#include <QScrollArea>

#include "core/methods/method.h"

class QFormLayout;
class QLabel;

namespace bilevel {

class Workbench;

/// The chosen method's options, made from their OptionSpec, and the limits of a run. Each field's
/// object name is its option's. A value that is not allowed is explained, and not used.
class OptionsForm : public QScrollArea {
 public:
  OptionsForm(Workbench* workbench, QWidget* parent);

 private:
  /// How one field reads and writes Settings. Empty text stands for the default.
  struct Binding {
    std::function<std::string(const Settings&)> read;
    std::function<void(Settings&, const std::string&)> write;
  };

  void followSettings();
  void rebuild(const Method& method);
  void addLimits(const Method& method);
  void addField(const OptionSpec& spec, const Binding& binding);
  void apply(const OptionSpec& spec, const Binding& binding, const QString& text);

  Workbench* workbench_;
  std::string method_;
  QFormLayout* form_ = nullptr;
  QLabel* complaint_ = nullptr;
  std::vector<std::function<void(const Settings&)>> updaters_;
};

}  // namespace bilevel
