#include <fmt/format.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <random>

#include "fuzz/scan_properties.hpp"
#include "input/encoding.hpp"
#include "measured/modes/identification.hpp"
#include "measured/scan_texts.hpp"
#include "support/source_path.hpp"

namespace oscmap::testing {
namespace {

/// A resonance at 120 Hz that decays at 30 1/s, in Ω.
Complex resonance(double frequency) {
  const Complex s(0, two_pi * frequency);
  const Complex pole(-30, two_pi * 120);
  return 2.0 + 900.0 / (s - pole) + 900.0 / (s - std::conj(pole));
}

struct Layout {
  std::string path, head;
  std::string row;  ///< A format with the names of `table_in`.
  bool decimal_commas = false;
};

std::string table_in(const Layout& layout) {
  std::string rows;
  for (int index = 0; index < 60; ++index) {
    const double f = 60 + 2.0 * index;
    const Complex z = resonance(f);
    const Complex s = (z - 50.0) / (z + 50.0);
    using fmt::arg;
    rows +=
        fmt::format(fmt::runtime(layout.row), arg("n", index), arg("f", f), arg("ghz", f / 1e9),
                    arg("re", z.real()), arg("im", z.imag()), arg("minus", -z.imag()),
                    arg("sign", z.imag() < 0 ? '-' : '+'), arg("size", std::abs(z.imag())),
                    arg("milli", 1e3 * z.imag()), arg("kilo", z.real() / 1e3),
                    arg("mag", std::abs(z)), arg("db", 20 * std::log10(std::abs(z))),
                    arg("deg", std::arg(z) * 180 / pi), arg("sre", s.real()), arg("sim", s.imag()),
                    arg("z", fmt::format("({:e}{:+.15e}j)", z.real(), z.imag())));
  }
  return layout.head + (layout.decimal_commas ? replaced(rows, {{".", ","}}) : rows);
}

const std::vector<Layout> layouts{
    {"bode100.csv",
     "---Setup---\r\nStart Frequency (Hz): 60\r\nInput Impedance CH1 (Ohm): 1M\r\n------\r\n"
     "Frequency (Hz),TR2: Impedance (Real),TR2: Impedance (Imag),TR2: Impedance (Ls)\r\n",
     "{f},{re},{im},7E-05\r\n"},
    {"suite.csv",
     "Frequency (Hz);Trace 1: Impedance: Real (Ω);Trace 1: Impedance: Imaginary (Ω);Trace 1: "
     "Impedance: Magnitude (Ω);Trace 2: Gain: Real;Trace 2: Gain: Imaginary\n",
     "{f};{re};{im};{mag};1;2\n", true},
    {"waynekerr.csv", "Frequency (Hz),Impedance (O),Angle (\xB0)\r\n", "{f}, {mag}, {deg}\r\n"},
    {"moku.csv",
     "% Analyzer\n% 60 Hz to 178 Hz, sweep with 60 pts, phase 0 deg\n% Frequency (Hz), Channel A "
     "Magnitude (dBm), Channel A Phase (deg), Channel B Magnitude (dBm), Channel B Phase (deg), "
     "Math (B / A) Magnitude (dBm), Math (B / A) Phase (deg)\n",
     "{f:e}, -6, 1, -3, 2, {db}, {deg}\n"},
    {"scope.csv", "in Sa,Frequency in Hz,Gain in dB,Phase in °,Amplitude in Vpp\r\n",
     "{n},{f:E},{db},{deg},1.000E+00\r\n"},
    {"ltspice.txt", "Freq.\tV(out)\r\n", "{f:e}\t({db:e}dB,{deg:e}\xB0)\r\n"},
    {"cartesian.txt", "Freq.\tV(out)\tI(R1)\n", "{f:e}\t{re:e},{im:e}\t1.0e+0,2.0e+0\n"},
    {"harm.out",
     "   F(Hz)   |Z0|(ohms)  PHASE(Z0)(Deg)  |Z+|(ohms)  PHASE(Z+)(Deg)  |Z-|(ohms)  "
     "PHASE(Z-)(Deg)\n",
     "  {f}  1  2  {mag}  {deg}  3  4\n"},
    {"ztool.txt", "f\tPCC-1_d\tPCC-1_q\n", " ({f:e}+0.0e+00j)\t {z}\t (1+2j)\t (3+4j)\t (5+6j)\n"},
    {"entries.txt", "f\tdc-dc\tdc-d\tdc-q\td-dc\td-d\td-q\tq-dc\tq-d\tq-q\n",
     " ({f}+0j)\t {z}\t 1j\t 1j\t 1j\t 1j\t 1j\t 1j\t 1j\t 1j\n"},
    {"numpy.txt", "", " ({f:e}+0j)  {z}\n"},
    {"python.csv", ",freq,Z\n", "{n},{f},{z}\n"},
    {"matlab.csv", "f,Z\n", "{f}+0i,{re}{im:+}i\n"},
    {"display.txt", "   f   Z\n", "   {f}   {re} {sign} {size}i\n"},
    {"excel.csv", "Frequenz;Z\n", "{f};{re}{im:+}i\n", true},
    {"pairs.csv", "f,Z\n", "{f},({re},{im})\n"},
    {"units.csv", "Outage 3\nFrequency;R;X\nHz;kΩ;mOhm\n", "{f};{kilo};{milli}\n", true},
    {"primes.txt", "Freq (Hz)\tZ' (Ω)\t-Z'' (Ω)\n", "{f}\t{re}\t{minus}\n"},
    {"sequences.csv", "f,R0,X0,R1,X1\n", "{f},1,2,{re},{im}\n"},
    {"slot.s1p", "!Made up\n# GHz S RI R 50.0 \n!freq\tReS11\tImS11\t\n",
     "{ghz}\t{sre}\t{sim}\t\n! Port Impedance\t50.0\t0.0\n"},
    {"piped", "# hz z db r 1\n", "{f} {db} {deg}\n"}};

TEST(Layouts, OneResonanceGivesTheSameValuesAndPoleInEach) {
  for (const Layout& layout : layouts) {
    SCOPED_TRACE(layout.path);
    const Scan scan = parse_scan(table_in(layout), {}, {.matrix = false}, layout.path).scan;
    ASSERT_EQ(scan.rows(), 60);
    for (int row = 0; row < scan.rows(); ++row) {
      ASSERT_NEAR(scan.frequencies[row], 60 + 2 * row, 1e-9);
      ASSERT_LT(std::abs(scan.values[row] / resonance(60 + 2 * row) - 1.0), 1e-5);
    }
    const auto modes = identify_modes({scan.frequencies, scan.values}).modes;
    const auto pole = std::ranges::find(modes, ModeKind::pole, &IdentifiedMode::kind);
    ASSERT_NE(pole, modes.end());
    EXPECT_NEAR(pole->frequency, 120, 1e-3);
    EXPECT_NEAR(pole->growth_rate, -30, 1e-2);
  }
}

TEST(Layouts, TheDefaultSaysWhichResponseItTookAndAnOptionPicksAnother) {
  const std::string text = "f,Bus A re,Bus A im,Bus B re,Bus B im\n1,2,3,4,5\n";
  const ScanFile file = parse_scan(text);
  EXPECT_EQ(file.scan.values.at(0), Complex(2, 3));
  EXPECT_NE(file.notes.at(0).find("took 'Bus A'"), std::string::npos) << file.notes[0];
  for (const char* pick : {"Bus B", "bus_b", "2", "sb"}) {
    const ScanFile picked = parse_scan(text, {.response = pick});
    EXPECT_EQ(picked.scan.values.at(0), Complex(4, 5)) << pick;
    EXPECT_EQ(picked.notes, Names{});
  }
  EXPECT_NE(refusal_of(text, {.response = "bus"}).find("ambiguous between"), std::string::npos);
  EXPECT_NE(refusal_of(text, {.response = "3"}).find("choose from 'Bus A', 'Bus B'"),
            std::string::npos);

  const std::string steps =
      "Freq.\tV(a)\nStep Information: R=1K  (Run: 1/2)\n1\t(0dB,0°)\n"
      "Step Information: R=2K  (Run: 2/2)\n1\t(20dB,0°)\n";
  EXPECT_NE(parse_scan(steps).notes.at(0).find("2 steps"), std::string::npos);
  EXPECT_EQ(parse_scan(steps).scan.values, std::vector{Complex(1)});
  EXPECT_EQ(parse_scan(steps, {.response = "V(a)@2"}).scan.values, std::vector{Complex(10)});
  EXPECT_NE(refusal_of(steps, {.response = "@3"}).find("no step 3"), std::string::npos);
}

TEST(Layouts, MatricesAreReadRowByRowWhateverTheOrderOfTheirColumns) {
  const std::vector<Complex> entries{{1, 2}, {3, 4}, {5, 6}, {7, 8}};
  for (const char* text :
       {"f\tP_d\tP_q\n(9+0j)\t(1+2j)\t(3+4j)\t(5+6j)\t(7+8j)\n",
        "f,Zdd,Zqd,Zdq,Zqq\n9,1+2i,5+6i,3+4i,7+8i\n",
        "f,Rdd,Xdd,Rdq,Xdq,Rqd,Xqd,Rqq,Xqq\n9,1,2,3,4,5,6,7,8\n",
        "f,Re(Y11),Re(Y12),Re(Y21),Re(Y22),Im(Y11),Im(Y12),Im(Y21),Im(Y22)\n9,1,3,5,7,2,4,6,8\n",
        "f;Y_pp (mS);Y_pn (mS);Y_np (mS);Y_nn (mS)\n9;1e3+2e3j;3e3+4e3j;5e3+6e3j;7e3+8e3j\n"}) {
    EXPECT_EQ(parse_scan(text).scan.values, entries) << text;
    const Complex determinant = parse_scan(text, {.response = "det"}).scan.values.at(0);
    EXPECT_LT(std::abs(determinant - Complex(0, -16)), 1e-12) << text;
  }
}

TEST(Layouts, AHeaderTellsAnImpedanceFromAnAdmittance) {
  const auto holds = [](const std::string& names) {
    return parse_scan("f," + names + "\n1,2,3\n").scan.holds;
  };
  for (const char* names :
       {"R,X", "z_re,z_im", "|Z|,deg", "re (ohm),im (ohm)", "Impedance,Angle (deg)"}) {
    EXPECT_EQ(holds(names), Immittance::impedance) << names;
  }
  for (const char* names :
       {"G,B", "Y_pos_re,Y_pos_im", "Re(Y),Im(Y)", "Conductance (S),Susceptance (S)",
        "re (mS),im (mS)", "re [S],im [S]"}) {
    EXPECT_EQ(holds(names), Immittance::admittance) << names;
  }
  for (const char* names : {"re,im", "Gain (dB),deg", "ReS11,ImS11"}) {
    EXPECT_EQ(holds(names), Immittance::unstated) << names;
  }
}

TEST(Layouts, AFrequencyThatWasMeasuredTwiceIsAveraged) {
  const ScanFile file = parse_scan("f,re,im\n1,100,0\n1,102,2\n2,5,5\n");
  EXPECT_EQ(file.scan.values, (std::vector<Complex>{{101, 1}, {5, 5}}));
  EXPECT_TRUE(file.warnings.at(0).starts_with("z.csv:3: "));
}

TEST(Layouts, EveryDamagedFileIsReadOrRefusedWithItsPlace) {
  Names seeds;
  for (const auto& file :
       std::filesystem::directory_iterator(source_path("tests/fuzz/scan-seeds"))) {
    seeds.push_back(read_file(file.path(), "a seed", 1000));
  }
  std::ranges::sort(seeds);
  for (const Layout& layout : layouts)
    seeds.push_back(table_in(layout).substr(0, layout.head.size() + 150));
  std::mt19937 numbers(11);
  int accepted = 0;
  constexpr int trials = 6000;
  for (int trial = 0; trial < trials; ++trial) {
    std::string text = seeds[numbers() % seeds.size()];
    for (unsigned left = 1 + numbers() % 3; left > 0; --left) {
      const std::string& donor = seeds[numbers() % seeds.size()];
      const std::size_t start = numbers() % donor.size();
      const std::string piece = numbers() % 4 == 0 ? std::string(1, static_cast<char>(numbers()))
                                                   : donor.substr(start, numbers() % 6);
      const std::size_t place = numbers() % text.size();
      text.replace(place, numbers() % 4, piece);
    }
    const ScanVerdict verdict = try_scan_input(text);
    ASSERT_EQ(verdict.fault, "") << text;
    accepted += verdict.accepted ? 1 : 0;
  }
  EXPECT_GT(std::min(accepted, trials - accepted), 300);
}

}  // namespace
}  // namespace oscmap::testing
