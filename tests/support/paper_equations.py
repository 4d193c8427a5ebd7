"""The five papers' equations, grouped as they are printed, over the library's values."""

import re

from denguelab.library import built_in
from denguelab.model.reader import read_model

PAPERS = {
    "cape-verde": """
  S_h: mu_h*N_h - (B*beta_mh*I_m/N_h + mu_h)*S_h
  E_h: B*beta_mh*I_m/N_h*S_h - (nu_h + mu_h)*E_h
  I_h: nu_h*E_h - (eta_h + mu_h)*I_h
  R_h: eta_h*I_h - mu_h*R_h
  A_m: mu_b*(1 - A_m/K)*(S_m + E_m + I_m) - (eta_A + mu_A)*A_m
  S_m: -(B*beta_hm*I_h/N_h + mu_m)*S_m + eta_A*A_m - c*S_m
  E_m: B*beta_hm*I_h/N_h*S_m - (mu_m + eta_m)*E_m - c*E_m
  I_m: eta_m*E_m - mu_m*I_m - c*I_m
""",
    "six-controls": """
  S_h: mu_h*N_h - (1 - u_P)*(b*beta_mh*I_m/N_h)*S_h - u_V*S_h - mu_h*S_h + varphi*u_V*R_h
  E_h: (1 - u_P)*(b*beta_mh*I_m/N_h)*S_h - gamma_h*E_h - mu_h*E_h
  I_h: gamma_h*E_h - (alpha*u_T*sigma_h + (1 - u_T)*sigma_h)*I_h - mu_h*I_h
  R_h: (alpha*u_T*sigma_h + (1 - u_T)*sigma_h)*I_h + u_V*S_h - varphi*u_V*R_h - mu_h*R_h
  A_m: mu_b*(1 - A_m/(u_M*K))*(S_m + E_m + I_m) - sigma_A*A_m - (mu_A + u_L)*A_m
  S_m: sigma_A*A_m - (1 - u_P)*(b*beta_hm*I_h/N_h)*S_m - (mu_m + u_A)*S_m
  E_m: (1 - u_P)*(b*beta_hm*I_h/N_h)*S_m - gamma_m*E_m - (mu_m + u_A)*E_m
  I_m: gamma_m*E_m - (mu_m + u_A)*I_m
""",
    "wolbachia-severe": """
  S_h: Pi_h - a_n*beta_nh*I_n/N_h*S_h - a_w*beta_wh*I_w/N_h*S_h - mu_h*S_h
  E_h: phi*(a_n*beta_nh*I_n/N_h + a_w*beta_wh*I_w/N_h)*S_h - (tau_h + mu_h)*E_h
  A_h: (1 - phi)*(a_n*beta_nh*I_n/N_h + a_w*beta_wh*I_w/N_h)*S_h - (alpha_1 + mu_h)*A_h
  I_hc: tau_h*E_h - (alpha_2 + mu_h)*I_hc
  I_hs: (1 - sigma)*alpha_2*I_hc - (alpha_3 + delta_h + mu_h)*I_hs
  R_h: sigma*alpha_2*I_hc + alpha_3*I_hs + alpha_1*A_h - mu_h*R_h
  S_n: (1 - eta)*Pi_n - a_n*beta_hn*(A_h + I_hc + I_hs)/N_h*S_n - mu_n*S_n
  E_n: a_n*beta_hn*(A_h + I_hc + I_hs)/N_h*S_n - (tau_n + mu_n)*E_n
  I_n: tau_n*E_n - mu_n*I_n
  S_w: eta*Pi_w - a_w*beta_hw*(A_h + I_hc + I_hs)/N_h*S_w - mu_w*S_w
  E_w: a_w*beta_hw*(A_h + I_hc + I_hs)/N_h*S_w - (tau_w + mu_w)*E_w
  I_w: tau_w*E_w - mu_w*I_w
""",
    "spray-wolbachia": """
  S_h: Lambda_h - b*beta_h*I_v/N_h*S_h - mu_h*S_h
  E_h: b*beta_h*I_v/N_h*S_h - sigma_h*E_h - mu_h*E_h
  A_h: nu*sigma_h*E_h - gamma_Ah*A_h - mu_h*A_h
  I_h: (1 - nu)*sigma_h*E_h - gamma_Ih*I_h - mu_h*I_h
  R_h: gamma_Ah*A_h + gamma_Ih*I_h - mu_h*R_h
  S_v: (1 - eta)*Lambda_v - b*beta_v*(1 - psi)*(delta*A_h + I_h)/N_h*S_v - mu_v*S_v - eta*S_v
  E_v: b*beta_v*(1 - psi)*(delta*A_h + I_h)/N_h*S_v - sigma_v*E_v - mu_v*E_v - eta*E_v
  I_v: sigma_v*E_v - mu_v*I_v - eta*I_v
""",
    # With the two slips in its indices mended.
    "two-strain": """
  S: omega - S*(alpha_1*V_1 + alpha_2*V_2) - mu*S - m*S
  I_1: alpha_1*S*V_1 - gamma_1*I_1 - mu*I_1
  I_2: alpha_2*S*V_2 - gamma_2*I_2 - mu*I_2
  R_1: gamma_1*I_1 - sigma_2*alpha_2*V_2*R_1 - mu*R_1
  R_2: gamma_2*I_2 - sigma_1*alpha_1*V_1*R_2 - mu*R_2
  Y_1: sigma_1*alpha_1*V_1*R_2 - (gamma_1 + d + mu)*Y_1
  Y_2: sigma_2*alpha_2*V_2*R_1 - (gamma_2 + d + mu)*Y_2
  R: gamma_1*Y_1 + gamma_2*Y_2 - mu*R + m*S
  U: omega_1 - U*(beta_1*(I_1 + Y_1) + beta_2*(I_2 + Y_2)) - c*U - mu_1*U
  V_1: beta_1*(I_1 + Y_1)*U - c*V_1 - mu_1*V_1
  V_2: beta_2*(I_2 + Y_2)*U - c*V_2 - mu_1*V_2
""",
}


def paper(name, *, slip=None, infected=True):
    """A paper's model from its equations. `slip` is a compartment, and a piece to drop from its equation."""
    head = built_in("models")[name].read_text(encoding="utf-8").partition("\nflows:")[0]
    if not infected:
        head = re.sub(r"\ninfected:.*", "", head)
    lines = PAPERS[name].splitlines()
    if slip:
        [place] = [place for place, line in enumerate(lines) if line.startswith(f"  {slip[0]}:")]
        assert slip[1] in lines[place]
        lines[place] = lines[place].replace(slip[1], "", 1).replace(":  - ", ": -")
    return read_model(head + "\nequations:" + "\n".join(lines), f"{name}.yaml")
