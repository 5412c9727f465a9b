"""Small made-up models in other programs' formats, with their data."""

import numpy as np
import pandas as pd

XML = """<?xml version="1.0" encoding="UTF-8"?>
<model>
<name>toy</name>
<variable><name>g</name><equation_type>Exogenous</equation_type></variable>
<variable><name>c</name><equation_type>Behavioral</equation_type><stochastic_type>IS</stochastic_type>
<definition>Spending &amp; saving</definition>
<standard_equation><python_equation>log(c) - c_aerr = y_c_1
  + y_c_2*log(y(-1)) + 0.01*z</python_equation>
<coeff><cf_name>y_c(1)</cf_name><cf_value>0.4</cf_value></coeff>
<coeff><cf_name>y_c(2)</cf_name><cf_value>0.8</cf_value></coeff>
</standard_equation></variable>
<variable><name>y</name><equation_type>Identity</equation_type>
<standard_equation><python_equation>y - y_aerr = c + max(g, 21, 2**2) + ind_ltezero(g - 22)</python_equation>
</standard_equation></variable>
<variable><name>z</name><equation_type>Behavioral</equation_type><stochastic_type>NO</stochastic_type>
<standard_equation><python_equation>z - z_aerr - z(-1) = y_z_1*y_c_2*(g - g(-1))</python_equation>
<coeff><cf_name>y_z(1)</cf_name><cf_value>-0.5</cf_value></coeff></standard_equation>
<mce_equation><mce_group>mcwp</mce_group><python_equation>z - z_aerr = y_z_1*z(1) + g</python_equation>
<coeff><cf_name>y_z(1)</cf_name><cf_value>0.25</cf_value></coeff></mce_equation></variable>
</model>
"""
MDL = """MODEL
$ A comment
BEHAVIORAL> c TSRANGE 2002 2 2009 4
EQ> TSDELTALOG(c,1) = a + b*TSDELTALOG(y)
COMMENT> within a statement
  + d*g
COEFF> a b
  d
PDL> d 1 3
RESTRICT> b = 0.5
d + LAG(d,1) +
  LAG(d,2) = 0.001
IDENTITY> y
EQ> y = c + g
IDENTITY> z
IF> g > 22 &
  TSLAG(g) > 21
EQ> TSDELTAP(z,2) = MOVAVG(g,2)/10
END
"""


def made_up_data():
    """Return 40 quarters of the series c, g, y and z, the same at every call."""
    rng, time = np.random.default_rng(0), np.arange(40)
    g, c = 20 + 0.1 * time + rng.normal(size=40), 50 + 0.5 * time + rng.normal(size=40)
    columns = {"c": c, "g": g, "y": c + g, "z": 5 + rng.random(40)}
    return pd.DataFrame(columns, pd.period_range("2000Q1", periods=40, freq="Q", name="period"))


def write_models(folder):
    """Write both models, with the data as data.csv and in FRB/US's layout as LONGBASE.TXT."""
    (folder / "model.xml").write_text(XML)
    (folder / "toy.txt").write_text(MDL)
    made_up_data().to_csv(folder / "data.csv")
    made_up_data().rename(columns=str.upper).rename_axis("OBS").to_csv(folder / "LONGBASE.TXT")
