// Peer: the user routines for AUTO-07p, with its Fortran calling convention. auto.sh drives it.
#include "rk4.hpp"

// Zero-based positions in AUTO's PAR array. L_g is in mH.
enum { P_LG = 0, P_UP = 1, P_U1 = 2, P_PERIOD = 10 };

// AUTO's unknowns are the states divided by a typical swing.
constexpr double scale(int i) { return 50 * SWING[i]; }

// Change of the vector field f at x for a change dx of the state, dlg of L_g and dup of i_up.
[[gnu::always_inline]] inline State tangent(const Model& m, const State& x, const State& f,
                                            double s, double c, const State& dx, double dlg,
                                            double dup) {
  const double pre = Model::pre(x.data()), ref = std::clamp(pre, m.low, m.up), k = x[UDC] / UREF;
  const double icd = c * x[ID] + s * x[IQ], icq = c * x[IQ] - s * x[ID];
  const double ecd = KP_CC * (ref - icd) + x[XD], ecq = x[XQ] - KP_CC * icq;
  const double dref = pre > m.up    ? dup
                      : pre < m.low ? 0
                                    : KP_DC * dx[UDC] + dx[XDC],
               dk = dx[UDC] / UREF;
  const double dicd = c * dx[ID] + s * dx[IQ] + icq * dx[THETA],
               dicq = c * dx[IQ] - s * dx[ID] - icd * dx[THETA];
  const double decd = KP_CC * (dref - dicd) + dx[XD], decq = dx[XQ] - KP_CC * dicq;
  const double dvd = dk * ecd + k * (decd - ecq * dx[THETA]),
               dvq = dk * ecq + k * (decq + ecd * dx[THETA]);
  const double duq =
      (m.lg * (dk * ecq + k * decq) - LF * U * c * dx[THETA] + dlg * (k * ecq - f[XPLL] / KI_PLL)) *
      m.inv_l;
  State df;
  df[ID] = (c * dvd - s * dvq - dlg * (f[ID] - W * x[IQ])) * m.inv_l + W * dx[IQ];
  df[IQ] = (s * dvd + c * dvq - dlg * (f[IQ] + W * x[ID])) * m.inv_l - W * dx[ID];
  df[UDC] = -1.5 / UREF / CDC * (decd * icd + ecd * dicd + decq * icq + ecq * dicq);
  df[THETA] = KP_PLL * duq + dx[XPLL];
  df[XPLL] = KI_PLL * duq;
  df[XDC] = KI_DC * dx[UDC];
  df[XD] = KI_CC * (dref - dicd);
  df[XQ] = -KI_CC * dicq;
  return df;
}

extern "C" {
double getp_(const char* code, const int* index, const double* u, std::size_t code_length);

void func_(const int*, const double* u, const int*, const double* par, const int* ijac, double* out,
           double* dfdu, double* dfdp) {
  const Model m(par[P_LG] * 1e-3, par[P_UP], I_LOW);
  State x, f;
  for (int i = 0; i < NX; ++i) x[i] = u[i] * scale(i);
  m.rhs(x.data(), f.data());
  const double s = std::sin(x[THETA]), c = std::cos(x[THETA]);
  auto store = [](double* column, const State& v) {
    for (int i = 0; i < NX; ++i) column[i] = v[i] / scale(i);
  };
  store(out, f);
  if (*ijac == 0) return;
#pragma GCC unroll 8
  for (int j = 0; j < NX; ++j) {
    State dx{};
    dx[j] = scale(j);
    store(dfdu + NX * j, tangent(m, x, f, s, c, dx, 0, 0));
  }
  if (*ijac == 1) return;
  store(dfdp + NX * P_LG, tangent(m, x, f, s, c, {}, 1e-3, 0));
  store(dfdp + NX * P_UP, tangent(m, x, f, s, c, {}, 0, 1));
}

// The one starting orbit, simulated just outside the map so that AUTO corrects every reported
// point.
void stpnt_(const int*, double* u, double* par, const double* phase) {
  constexpr int STEPS = 128;
  static const Model m(1e-3, 159, I_LOW);
  static const Cycle start = [] {
    Cycle c = cold_start(m);
    std::vector<double> samples(STEPS);
    settle(m, c, rk4_lap, samples, 1e-4);
    return c;
  }();
  State x = start.x;
  for (int n = 0; n < STEPS; ++n) x = rk4_step(m, x, *phase * start.period / STEPS);
  for (int i = 0; i < NX; ++i) u[i] = x[i] / scale(i);
  par[P_LG] = m.lg * 1e3;
  par[P_UP] = m.up;
  par[P_PERIOD] = start.period;
}

// |u_dc<1>| by quadrature on AUTO's mesh.
void pvls_(const int*, const double* u, double* par) {
  auto get = [u](const char* code, int index = 0) { return getp_(code, &index, u, 3); };
  const int stride = get("NDX"), ntst = get("NTS"), ncol = get("NCO");
  double weight[8], t = 0;
  for (int k = 0; k <= ncol; ++k) weight[k] = get("WIN", k);
  std::complex<double> sum = 0;
  for (int j = 0; j < ntst; ++j) {
    const double dt = get("DTM", j + 1);
    for (int k = 0; k <= ncol; ++k)
      sum += dt * weight[k] * (u[(j * ncol + k) * stride + UDC] * scale(UDC) - UREF) *
             std::polar(1.0, 2 * M_PI * (t + dt * k / ncol));
    t += dt;
  }
  par[P_U1] = std::abs(sum);
}

void bcnd_() {}
void icnd_() {}
void fopt_() {}
}
