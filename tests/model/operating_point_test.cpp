#include "model/operating_point.hpp"

#include <gtest/gtest.h>

#include "support/reference.hpp"

namespace oscmap::testing {

TEST(OperatingPoint, HasTheReferenceEigenvalues) {
  for (const Reference& reference : reference_cases()) {
    const auto point = find_operating_point(*model_with(reference.parameters()));
    ASSERT_TRUE(point) << reference.name();
    int index = 0;
    for (const Reference& expected : reference["operating_point_eigenvalues"].entries()) {
      EXPECT_LT(std::abs(point->eigenvalues[index++] - expected.complex()), 1e-5);
    }
  }
}

TEST(OperatingPoint, HasThePapersLinearFrequencies) {
  EXPECT_NEAR(find_operating_point(*model_with({}))->eigenvalues[0].imag() / two_pi, 9.9132, 1e-4);
  const auto weak = find_operating_point(*model_with({{"L_g", 1.5e-3}}));
  EXPECT_NEAR(weak->eigenvalues[0].imag() / two_pi, 9.8366, 1e-4);
}

TEST(OperatingPoint, FollowsTheClosedFormUpToTheTransferLimit) {
  const double limit = 3 * (380.0 * 380 * 2 / 3) / (4 * 66.66 * 750 * two_pi * 50);
  for (const double share : {0.0, 0.3, 0.9, 0.9999}) {
    const auto model = model_with({{"L_g", share * limit}});
    const auto point = find_operating_point(*model);
    ASSERT_TRUE(point) << share;
    const int theta = *find_named(model->description().states, "theta");
    EXPECT_NEAR(point->state[theta], 0.5 * std::asin(share), 1e-9);
  }
  EXPECT_FALSE(find_operating_point(*model_with({{"L_g", 1.0001 * limit}})));
}

TEST(OperatingPoint, DoesNotExistOutsideTheLimits) {
  EXPECT_FALSE(find_operating_point(*model_with({{"i_up", 105}})));
  EXPECT_FALSE(find_operating_point(*model_with({{"i_low", 110}})));
  EXPECT_TRUE(find_operating_point(*model_with({{"i_low", 105}, {"i_up", 110}})));
}

}  // namespace oscmap::testing
