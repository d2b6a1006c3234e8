#pragma once

#include <deque>
#include <set>

#include "model/equations/graph/formula.hpp"
#include "model/equations/graph/loops.hpp"
#include "model/equations/language/model_text.hpp"
#include "model/equations/system.hpp"

namespace oscmap::equations {

/// The graph of a model for the options and given parameters of `request`, with its algebraic
/// loops solved. Throws `InputError` and `TooLarge`.
System translate(const ModelText& text, const ModelRequest& request);

/// One pass over a model's text. Its members are listed by the file that has them.
///
/// A definition is worked out when it is first needed. If it is needed again meanwhile, an unknown
/// stands for it. Such unknowns and the states of blocks count as real until they prove complex,
/// and the pass is then repeated.
class Translator {
 public:
  Translator(const ModelText& text, const ModelRequest& request, std::set<std::string>& complex,
             System& system);

  /// False if it has added to `complex`, and so must be repeated.
  bool run();

 private:
  struct Definition {
    const Statement* statement;
    int order;
    bool begun = false;
    std::optional<Value> value, unknown;
    std::vector<const Definition*> readers;
  };
  /// The model, or one use of a block.
  struct Scope {
    const Block* block = nullptr;
    bool in_library = false;
    std::string prefix;
    Spot caller;         ///< The last spot in the user's own text.
    std::string called;  ///< The library's block that is named there.
    std::pair<int, int> rank;
    int depth = 0;
    std::map<std::string, std::optional<Value>> inputs;
    std::map<std::string, Definition> definitions;  ///< A rate stands under "dx/dt".
    std::vector<const Statement*> active;
  };
  /// Where an expression stands.
  struct Context {
    Scope* scope;
    std::string owner;  ///< What its limits and blocks are named after.
    int order = 0;
    const Expression* whole = nullptr;  ///< The right side that it is a part of.

    Spot blamed(const Spot& spot) const { return scope->in_library ? scope->caller : spot; }
    [[noreturn]] void fail(const Spot& spot, const std::string& cause) const;
  };
  struct State {
    std::string name;
    int first;
    bool ac;
    Spot spot;
    std::optional<Value> rate, start;
    Node scale = no_node;
  };
  class Call;

  Formula number(double value) { return {&graph_, graph_.number(value)}; }
  Formula leaf(Op op, int index) { return {&graph_, graph_.leaf(op, index)}; }
  Context at_top(std::string owner) { return {&scopes_.front(), std::move(owner)}; }

  // translator.cpp
  void declare_inputs();
  void collect(Scope& scope, const std::vector<Statement>& statements);
  void add_definition(Scope& scope, const Statement& statement);
  void run_scope(Scope& scope);
  Context context_of(Scope& scope, const Statement& statement, int order) const;
  Value value_of(Scope& scope, Definition& definition);
  std::optional<Value> find_name(Scope& scope, const std::string& name);
  Value named(const Context& at, const Expression& name);
  Value rate_named(const Context& at, const Expression& rate);
  [[noreturn]] void refuse_name(const Context& at, const Expression& name);
  void require(const Context& at, Formula holds, const std::string& words, const Spot& spot);

  // expressions.cpp
  Value evaluate(const Context& at, const Expression& expression);
  Value arithmetic(const Context& at, const Expression& chain);
  Formula real(const Context& at, const Expression& expression, const std::string& what);
  Formula constant(const Context& at, const Expression& expression, const std::string& what);
  Formula condition(const Context& at, const Expression& expression);
  Formula comparison(const Context& at, const Expression& left, const Expression& right);
  Formula is_given(const Context& at, const Expression& call);
  const std::string& choice_of(const OptionInfo& option) const;

  // functions.cpp
  Value call(const Context& at, const Expression& expression);
  Value clamped_rate(const Context& at, const Expression& expression, const State& state);
  static bool is_clamp(const Expression& expression);
  static bool is_function(const std::string& name);

  // blocks.cpp
  const Block* find_block(const Scope& scope, const std::string& name) const;
  std::string instance_name(const Context& at, const Expression& call);
  Value use_block(const Context& at, const Expression& call, const Block& block);

  // states.cpp
  State& state_called(const std::string& name, const Spot& spot);
  Value value_of(const State& state);
  void set_rate(State& state, const Value& rate, const Spot& spot, bool declared);
  void apply_declared_states();
  void list_states();

  // algebraic_loops.cpp
  [[noreturn]] void refuse_loop(const BadLoop& loop);
  void close_loops();

  // derivations.cpp
  void derive_from_twin(int twin, int parameter);
  void note_needed_options(const YamlNode& options, ParameterInfo& info) const;
  void read_derivations();

  // signals.cpp
  Value signal_value(const std::string& name, const Place& place);
  int add_signal(SignalInfo info, const Place& place);
  void add_signals();
  void add_ports();
  void add_terminal();
  void choose_main_signal();

  const ModelText& text_;
  const ModelRequest& request_;
  std::set<std::string>& complex_;
  System& system_;
  Graph& graph_;
  ModelDescription& description_;

  std::deque<Scope> scopes_;
  std::map<std::string, Value> given_;     ///< Parameters, injections and constants.
  std::map<std::string, Value> provided_;  ///< A device's p, q and u_rms, unless it has its own.
  std::deque<State> states_;
  std::map<std::string, State*> states_by_name_;
  std::map<std::string, int> instances_;
  std::map<std::array<Node, 3>, Node> limits_;
  const Definition* current_ = nullptr;
  Nodes unknowns_;  ///< What each stands for.
  int real_states_ = 0, calls_ = 0, depth_ = 0;
};

}  // namespace oscmap::equations
