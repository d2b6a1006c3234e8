#include "model/network/network.hpp"

#include <algorithm>

#include "model/checked_model.hpp"
#include "model/network/free_angle.hpp"
#include "model/registry.hpp"

namespace oscmap {
namespace {

std::unique_ptr<Plant> join(const NetworkRequest& network, const ModelRequest& request,
                            std::vector<std::unique_ptr<Model>> devices) {
  PlantLayout layout = lay_out_plant(network, request, devices);
  ModelDescription& plant = layout.description;
  plant.main_signal = find_named(plant.signals, network.main_signal).value_or(plant.main_signal);
  return std::make_unique<Plant>(std::make_shared<const PlantLayout>(std::move(layout)),
                                 std::move(devices));
}

std::unique_ptr<Plant> join_to_grid(std::unique_ptr<Model> device, const PartRequest& part,
                                    const ModelRequest& request) {
  std::vector<std::unique_ptr<Model>> devices;
  devices.push_back(std::move(device));
  return join({{"terminal"}, {{.kind = PartKind::source}, part}}, request, std::move(devices));
}

bool builds_the_same(const ModelRequest& one, const ModelRequest& other) {
  return one.name == other.name && one.text == other.text && one.options == other.options &&
         one.given_parameters == other.given_parameters;
}

}  // namespace

ModelRequest device_request(const PartRequest& part, const std::set<std::string>& given) {
  ModelRequest request = part.device;
  request.on_bus = true;
  request.scans.clear();
  request.given_parameters.clear();
  const std::string prefix = prefix_of(part.name);
  for (const std::string& name : given) {
    if (name.starts_with(prefix)) request.given_parameters.insert(name.substr(prefix.size()));
  }
  if (!part.name.empty())
    request.given_parameters.insert({"U_rated", "f_rated", "f_grid", "phase_grid"});
  if (is_built_in_vsc(part)) request.given_parameters.erase("C_f");
  return request;
}

std::unique_ptr<Model> make_plant(const ModelRequest& request) {
  std::vector<ModelRequest> requests;
  std::vector<std::unique_ptr<Model>> devices;
  for (const PartRequest& part : request.network->parts) {
    if (part.kind != PartKind::device) continue;
    ModelRequest own = device_request(part, request.given_parameters);
    // Like devices share their compiled equations.
    const auto like = std::ranges::find_if(
        requests, [&](const ModelRequest& other) { return builds_the_same(own, other); });
    devices.push_back(like == requests.end() ? make_model(own)
                                             : devices[like - requests.begin()]->clone());
    requests.push_back(std::move(own));
  }
  const bool has_users_equations =
      std::ranges::any_of(requests, [](const ModelRequest& own) { return !own.text.empty(); });
  std::unique_ptr<Plant> plant = join(*request.network, request, std::move(devices));
  std::unique_ptr<Model> model =
      plant->layout().source ? std::move(plant) : in_frame_of_reference(std::move(plant));
  return has_users_equations ? watched(std::move(model)) : std::move(model);
}

std::unique_ptr<Model> put_behind_grid(std::unique_ptr<Model> device, const ModelRequest& request) {
  return join_to_grid(std::move(device), {.device = {.name = ""}}, request);
}

std::unique_ptr<Model> make_converter_on_scan(const ModelRequest& request) {
  const PartRequest part{.device = request};
  return join_to_grid(make_model(device_request(part, request.given_parameters)), part, request);
}

}  // namespace oscmap
