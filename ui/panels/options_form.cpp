#include "ui/panels/options_form.h"

#include <QComboBox>
#include <QFormLayout>
#include <QLabel>
#include <QLineEdit>
#include <QPushButton>

#include "core/text.h"
#include "ui/qt_text.h"
#include "ui/session/workbench.h"

namespace bilevel {

OptionsForm::OptionsForm(Workbench* workbench, QWidget* parent)
    : QScrollArea(parent), workbench_(workbench) {
  setFrameShape(QFrame::NoFrame);
  setWidgetResizable(true);
  connect(workbench, &Workbench::settingsChanged, this, &OptionsForm::followSettings);
  followSettings();
}

void OptionsForm::followSettings() {
  const Settings& settings = workbench_->settings();
  if (settings.method != method_) {
    method_ = settings.method;
    // A saved run may name a method that this version does not have.
    const auto found = std::ranges::find(allMethods(), method_, &Method::name);
    rebuild(found == allMethods().end() ? Method{.name = method_} : *found);
  }
  complaint_->hide();
  for (const auto& update : updaters_) update(settings);
}

void OptionsForm::rebuild(const Method& method) {
  updaters_.clear();
  // Later, since a field that loses the focus may be in the middle of a signal.
  if (QWidget* old = takeWidget()) old->deleteLater();
  auto* page = new QWidget;
  form_ = new QFormLayout(page);
  form_->setVerticalSpacing(4);
  form_->addRow(plainLabel(page, toQt(method.summary + ". Source: " + method.source)));
  complaint_ = plainLabel(page);
  complaint_->setObjectName("optionComplaint");
  complaint_->setFrameShape(QFrame::StyledPanel);
  complaint_->setMargin(4);
  form_->addRow(complaint_);

  for (const OptionSpec& spec : method.options) {
    addField(spec, {[name = spec.name](const Settings& settings) {
                      const auto found = settings.options.find(name);
                      return found == settings.options.end() ? std::string() : found->second;
                    },
                    [name = spec.name](Settings& settings, const std::string& text) {
                      settings.options[name] = text;
                      if (text.empty()) settings.options.erase(name);
                    }});
  }
  addLimits(method);

  auto* defaults = new QPushButton("Use the defaults", page);
  defaults->setObjectName("defaultOptions");
  connect(defaults, &QPushButton::clicked, this, [this] {
    workbench_->setSettings({.method = method_, .start = workbench_->settings().start});
    followSettings();
  });
  form_->addRow(QString(), defaults);
  setWidget(page);
}

void OptionsForm::addLimits(const Method& method) {
  constexpr double kMost = 1e9;
  const auto numberIn = [](const std::string& text) {
    return text.empty() ? std::nullopt : std::optional(toQt(text).toDouble());
  };
  addField(integerOption("max-iterations", method.defaultMaxIterations, {1, kMost},
                         "The run ends after this many iterations."),
           {[](const Settings& settings) {
              return settings.maxIterations ? std::to_string(*settings.maxIterations) : "";
            },
            [=](Settings& settings, const std::string& text) {
              settings.maxIterations = numberIn(text);
            }});

  OptionSpec timeLimit =
      numberOption("time-limit", 1, {1e-3, kMost}, "The run ends after this many seconds.");
  timeLimit.defaultValue.clear();
  addField(timeLimit, {[](const Settings& settings) {
                         return settings.timeLimit ? formatNumber(*settings.timeLimit) : "";
                       },
                       [=](Settings& settings, const std::string& text) {
                         settings.timeLimit = numberIn(text);
                       }});

  const std::uint64_t usualSeed = Settings{}.seed;
  addField(integerOption("seed", static_cast<int>(usualSeed), {0, kMost},
                         "The same seed gives the same result."),
           {[=](const Settings& settings) {
              return settings.seed == usualSeed ? "" : std::to_string(settings.seed);
            },
            [=](Settings& settings, const std::string& text) {
              settings.seed = static_cast<std::uint64_t>(numberIn(text).value_or(usualSeed));
            }});
}

void OptionsForm::addField(const OptionSpec& spec, const Binding& binding) {
  QString help = toQt(spec.help);
  QWidget* field = nullptr;
  if (spec.kind == OptionSpec::Kind::Choice) {
    auto* choices = new QComboBox;
    for (const std::string& choice : spec.choices) choices->addItem(toQt(choice));
    connect(choices, &QComboBox::textActivated, this,
            [this, spec, binding](const QString& text) { apply(spec, binding, text); });
    updaters_.emplace_back([=](const Settings& settings) {
      const std::string chosen = binding.read(settings);
      choices->setCurrentText(toQt(chosen.empty() ? spec.defaultValue : chosen));
    });
    field = choices;
  } else {
    auto* number = new QLineEdit;
    number->setPlaceholderText(toQt(spec.defaultValue));
    connect(number, &QLineEdit::editingFinished, this, [this, spec, binding, number] {
      if (number->isModified()) apply(spec, binding, number->text().trimmed());
    });
    updaters_.emplace_back(
        [=](const Settings& settings) { number->setText(toQt(binding.read(settings))); });
    help += "\nAllowed: " + rangeText(spec.range);
    field = number;
  }
  field->setObjectName(toQt(spec.name));
  form_->addRow(toQt(spec.name), field);
  for (QWidget* widget : {field, form_->labelForField(field)}) {
    widget->setToolTip(plainToolTip(help));
  }
}

void OptionsForm::apply(const OptionSpec& spec, const Binding& binding, const QString& text) {
  std::string value = text.toStdString();
  if (value == spec.defaultValue) value.clear();
  try {
    if (!value.empty()) {
      [[maybe_unused]] const Options checked({&spec, 1}, {{spec.name, value}});
    }
  } catch (const InputError& error) {
    complaint_->setText("Not used: " + errorText(error));
    complaint_->show();
    ensureWidgetVisible(complaint_);
    return;
  }
  Settings settings = workbench_->settings();
  binding.write(settings, value);
  workbench_->setSettings(std::move(settings));
  followSettings();
}

}  // namespace bilevel
