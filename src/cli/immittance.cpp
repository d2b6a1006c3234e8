#include "impedance/immittance.hpp"

#include "cli/response_options.hpp"
#include "cli/study_arguments.hpp"
#include "cli/tables.hpp"
#include "model/operating_point.hpp"

namespace oscmap::cli {

namespace {

class TransferImmittance final : public Command {
 public:
  void declare(Options& options) override {
    study_.declare(options);
    range_.declare_frequencies(options, "Dc-side frequencies in Hz, such as 5,10");
  }

  int run() override {
    const Study study = study_.load_one_point();
    const auto model = model_at_first_point(study);
    const std::vector<double> frequencies = range_.frequencies(study, false, 0);
    const PortInfo* ac = first_port(study.description, true);
    const PortInfo* dc = first_port(study.description, false);
    if (ac == nullptr || dc == nullptr || !ac->terminal) {
      throw std::runtime_error(
          "a transfer immittance needs a dc port, and an ac port with a terminal voltage");
    }
    const OperatingPoint point = answer_of(required_operating_point(*model));
    const TerminalImmittances immittances(*model, point.state, *ac, dc);
    print_transfer("", frequencies, [&](double f) { return immittances.published_admittance(f); });
    return status_done;
  }

 private:
  StudyArguments study_;
  ResponseOptions range_;
};

const Registration<TransferImmittance> immittance_command(
    {"immittance",
     "Print the converter's three-port transfer immittance at its operating point",
     {"oscmap immittance --from 1 --to 100 --points 100"}});

}  // namespace

}  // namespace oscmap::cli
