#include <gtest/gtest.h>

#include "measured/files/scan_writer.hpp"
#include "measured/scan_texts.hpp"

namespace oscmap::testing {
namespace {

Scan touchstone(const std::string& text, const std::string& path, const std::string& pick = "") {
  return parse_scan(text, {.response = pick}, {}, path).scan;
}

void expect_matrix(const Scan& scan, const ComplexMatrix& expected) {
  ASSERT_EQ(scan.ports(), expected.rows());
  ASSERT_GT(scan.rows(), 0);
  EXPECT_LT((scan.at(0) - expected).norm(), 1e-9 * expected.norm()) << scan.at(0);
}

ComplexMatrix single(Complex value) { return ComplexMatrix::Constant(1, 1, value); }

TEST(Touchstone, TheDefaultsAreGigahertzScatteringMagnitudeAngleAndFiftyOhms) {
  const ScanFile file = parse_scan("#\n2 0.5 180\n", {}, {}, "a.S1P");
  EXPECT_EQ(file.scan.frequencies, std::vector{2e9});
  expect_matrix(file.scan, single(50.0 / 3));
  EXPECT_EQ(file.scan.holds, Immittance::impedance);
  EXPECT_NE(file.notes.at(0).find("took the impedance"), std::string::npos);
  expect_matrix(touchstone("# R 75 db kHz\n# MHz\n2 -20 90 ! why\n", "a.s1p", "S11"),
                single({0, 0.1}));
}

TEST(Touchstone, OnlyVersionOneIsNormalized) {
  expect_matrix(touchstone("# Hz Z RI R 20\n1 2 3\n", "a"), single({40, 60}));
  expect_matrix(touchstone("# Hz Y RI R 20\n1 2 3\n", "a"), single({0.1, 0.15}));
  expect_matrix(
      touchstone(
          "[Version] 2.0\n# Hz Z RI R 20\n[Number of Ports] 1\n[Network Data]\n1 2 3\n[End]\nmore",
          "a.ts"),
      single({2, 3}));
}

TEST(Touchstone, ATwoPortStandsColumnByColumnUnlessItSaysOtherwise) {
  const std::string data = "5 1 0 2 0 3 0 4 0\n";
  const std::string head = "[Version] 2.0\n# Hz Z RI\n[Number of Ports] 2\n";
  const ComplexMatrix by_rows{{1, 2}, {3, 4}};
  expect_matrix(touchstone("# Hz Z RI R 1\n" + data, "piped"), by_rows.transpose());
  expect_matrix(touchstone(head + "[Two-Port Data Order] 21_12\n[Network Data]\n" + data, "a"),
                by_rows.transpose());
  expect_matrix(touchstone(head + "[Two-Port Data Order] 12_21\n[Network Data]\n" + data, "a"),
                by_rows);
  expect_matrix(touchstone("# Hz Z RI R 1\n" + data, "a.s2p", "Z21"), single(2));
  EXPECT_EQ(touchstone("# Hz Z RI R 1\n" + data + "4 0.7 0.6 69 0.4\n9 2.7 0.5 -33 0.4\n", "a.s2p")
                .rows(),
            1);
}

TEST(Touchstone, EveryKindOfParameterGivesTheImpedanceOfOneCircuit) {
  // A T of 10 and 20 Ω with 30 Ω to ground.
  const ComplexMatrix impedance{{40, 30}, {30, 50}};
  const std::string ports = " RI\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n";
  const auto version_2 = [&](const std::string& kind, const std::string& rest) {
    return touchstone("[Version] 2.1\n# Hz " + kind + ports + rest, "a");
  };
  expect_matrix(version_2("H", "[Network Data]\n1 22 0 0.6 0\n-0.6 0 0.02 0\n"), impedance);
  expect_matrix(version_2("G", "[Network Data]\n1 0.025 0 -0.75 0 0.75 0 27.5 0\n"), impedance);
  expect_matrix(touchstone("# Hz H RI R 10\n1 2.2 0 -0.6 0 0.6 0 0.2 0\n", "a.h2p"), impedance);
  // Between 10 and 40 Ω: S11 = (30 − 10)/(30 + 10), S22 = (32 − 40)/(32 + 40) and S21 = 1/3.
  const std::string scattering = "1 0.5 0 0.333333333333 0 0.333333333333 0 -0.111111111111 0\n";
  expect_matrix(version_2("S",
                          "[Reference] 10\n40\n[Begin Information]\n[x] y\n[End Information]\n"
                          "[Network Data]\n" +
                              scattering + "[Noise Data]\n1 2 3 4 5\n"),
                impedance);
  expect_matrix(touchstone("# Hz S RI R 10 40\n" + scattering, "a.s2p"), impedance);
  expect_matrix(touchstone("# Hz S RI R 10 40\n" + scattering, "a.s2p", "Y"),
                ComplexMatrix{{50, -30}, {-30, 40}} / 1100);
}

TEST(Touchstone, TrianglesAreMirrored) {
  const std::string head = "[Version] 2.0\n# Hz Z RI\n[Number of Ports] 3\n[Matrix Format] ";
  const std::string data = "\n[Network Data]\n7 1 0 2 0 3 0\n4 0 5 0 6 0\n";
  expect_matrix(touchstone(head + "Lower" + data, "a"),
                ComplexMatrix{{1, 2, 4}, {2, 3, 5}, {4, 5, 6}});
  expect_matrix(touchstone(head + "Upper" + data, "a"),
                ComplexMatrix{{1, 2, 3}, {2, 4, 5}, {3, 5, 6}});
}

TEST(Touchstone, WhatIsWrittenIsReadAgainAtAnySize) {
  for (int ports = 1; ports <= 6; ++ports) {
    Scan scan{{}, {}, numbered_axes(ports), Immittance::admittance};
    for (const double frequency : {0.0, 1.5, 2.0})
      scan.append(frequency, ComplexMatrix::Random(ports, ports));
    for (const std::string& text :
         {touchstone_text(scan, 1, {"a"}), touchstone_text(scan, 2, {}), matrix_text(scan, {})}) {
      const Scan again = touchstone(text, "piped");
      EXPECT_EQ(again.frequencies, scan.frequencies) << text;
      EXPECT_EQ(again.holds, scan.holds);
      expect_matrix(again, scan.at(0));
    }
  }
}

TEST(Touchstone, NamesTheLineAndTheCauseOfARefusal) {
  const std::string head = "[Version] 2.0\n# Hz Z RI\n";
  const std::vector<std::pair<std::string, std::string>> cases{
      {"1 2 3\n", ":1: a Touchstone file needs an option line"},
      {"# Hz Q\n", ":1: 'q' does not belong"},
      {"# Hz S R -5\n", ":1: a reference must be a positive"},
      {"# Hz\n", "no network data"},
      {"# Hz\n1 2 3 4\n", ":2: this frequency has 4 numbers, but 1 port needs 3"},
      {"# Hz\n1 0 0\n2 0\n", ":3: this frequency has 2 numbers"},
      {"# Hz\n2 0 0\n1 0 0\n", ":3: the frequencies of a Touchstone file must rise"},
      {"# Hz\n1 0,5 0\n", ":2: '0,5' is not a number"},
      {"# Hz H\n1 1 0\n", "need two ports"},
      {head + "[Network Data]\n", ":3: [Number of Ports] is missing"},
      {head + "[Number of Ports] 1e9\n", ":3: the number of ports must be from 1 to 32"},
      {head + "[Number of Ports] 2\n[Network Data]\n", "12 and 21 are ambiguous"},
      {head + "[Mixed-Mode Order] D1,2\n", ":3: mixed-mode"},
      {head + "[Number of Ports] 1\n[Number of Frequencies] 2\n[Network Data]\n1 2 3\n",
       "is 2, but the file has 1"}};
  for (const auto& [text, cause] : cases) {
    EXPECT_NE(refusal_of(text, {}, "a.s1p").find(cause), std::string::npos)
        << refusal_of(text, {}, "a.s1p");
  }
}

}  // namespace
}  // namespace oscmap::testing
