"""Small files in each layout, made from numbers that the tests know."""

import json

import numpy as np

DT = 0.02
TIMES = DT * np.arange(50)
WAVE = (0.3 * np.sin(9 * TIMES + 0.4) * np.exp(-TIMES)).round(6)
"""In g."""

GAL = 980.665


def rows(values, per_row, form="{:15.7E}"):
    return "".join(
        "".join(map(form.format, values[i : i + per_row])) + "\n" for i in range(0, len(values), per_row)
    )


def columns(*values, between=" "):
    return "".join(between.join(f"{x:.8g}" for x in row) + "\n" for row in zip(*values, strict=True))


def at2(counts=f"NPTS=     50, DT=   {DT:.4f} SEC,", values=WAVE, units="G", body=None):
    header = "PEER NGA STRONG MOTION DATABASE RECORD\nNowhere, 1/1/2000, Hill, 90\n"
    return f"{header}ACCELERATION TIME SERIES IN UNITS OF {units}\n{counts}\n{body or rows(values, 5)}"


def esm(kind="ACCELERATION", stream="HNE"):
    fields = {
        "EVENT_NAME": "NOWHERE",
        "SAMPLING_INTERVAL_S": f"{DT:.6f}",
        "NDATA": len(WAVE),
        "STREAM": stream,
        "UNITS": "cm/s^2",
        "PGA_CM/S^2": f"{GAL * WAVE.max():.6f}",
        "DATA_TYPE": kind,
        "USER5": "",
    }
    return "".join(f"{name}: {value}\n" for name, value in fields.items()) + rows(GAL * WAVE, 1, "{:.6f}")


def knet():
    """Its record is `WAVE` less its mean."""
    counts = np.round(GAL * WAVE * 6182761 / 3920).astype(int) - 12000
    return (
        "Origin Time       2000/01/01 00:00:00\nSampling Freq(Hz) 50Hz\nDuration Time(s)  1\n"
        "Dir.              E-W\nScale Factor      3920(gal)/6182761\n"
        f"Max. Acc. (gal)   {GAL * np.abs(WAVE - WAVE.mean()).max():.3f}\nMemo.\n{rows(counts, 8, '{:8d} ')}"
    )


def csmip():
    """Channel n is `WAVE` / n. Its widest numbers touch."""
    text = ""
    for number, label in enumerate(("90 Deg", "Up", "360 Deg"), 1):
        values = GAL * WAVE / number
        text += f"Corrected accelerogram   00001-A0001-00001.01\nChan  {number}:  {label}\n"
        text += f"Peak acceleration = {values.max():9.3f}    cm/sec/sec  at   0.120   sec.\n"
        for kind, unit, factor in (("accel", "cm/sec2", 1), ("veloc", "cm/sec", 0.1), ("displ", "cm", 0.01)):
            text += f"   50 points of {kind} data equally spaced at  .020 sec, in {unit}. (8f10.5)\n"
            text += rows(factor * values, 8, "{:10.5f}")
        text += f"/&  ----------  End of data for channel  {number}  ----------\n"
    return text


RUNS = """record,Sa(T1) [g],max drift (%),epsilon
Düzce-1,0.25,0.41,1.2
Düzce-1,0.5,1.35,1.2
Düzce-1,1.25,,1.2
Kobe-2,0.25,0.52,-0.3
Kobe-2,0.5,0.98,-0.3
Kobe-2,1.25,4.75,-0.3
"""
WIDE = "Sa (g),GM1,GM2,GM3\n0.25,0.0041,0.0052,0.0033\n0.5,0.0135,0.0098,0.011\n1.25,,0.0475,0.062\n"
RAGGED = "Sa_1,drift_1,Sa_2,drift_2\n0.25,0.0041,0.2,0.0052\n0.5,0.0135,0.45,0.0098\n,,1.25,0.0475\n"
COUNTS = "Sa (g),runs,collapses\n0.25,20,0\n0.5,20,3\n0.75,20,11\n1.25,20,18\n"
CAPACITIES = "record,collapse capacity (g),epsilon\nA,1.25,0.4\nB,0.95,-0.2\nC,2.1,1.5\nD,1.6,0.9\n"

CURVE = "Sa (g),annual rate\n0.05,0.04\n0.1,0.01\n0.5,0.0004\n1.25,6.4e-05\n"
"""A power law: the rate is 1e-4 / level²."""

_COMMENT = "#,,,,,\"generated_by='OpenQuake engine 3.23.0', investigation_time=50.0, {}\"\n"
OPENQUAKE_CURVE = _COMMENT.format("kind='mean', imt='SA(1.0)'") + (
    "lon,lat,depth,poe-0.1000000,poe-0.5000000,poe-1.2500000\n"
    "10.5,45.25,0.0,3.934693E-01,1.980133E-02,3.194885E-03\n"
    "11.5,45.25,0.0,2.211992E-01,9.950166E-03,1.598721E-03\n"
)
OPENQUAKE_UHS = _COMMENT.format("kind='mean'") + (
    "lon,lat,0.100000~PGA,0.100000~SA(1.0),0.020000~PGA,0.020000~SA(1.0)\n10.5,45.25,0.31,0.21,0.52,0.38\n"
)
OPENQUAKE_BINS = _COMMENT.format(
    "mag_bin_edges=[6.0, 6.5, 7.0], dist_bin_edges=[0.0, 20.0, 40.0], eps_bin_edges=[-3.0, 0.0, 3.0]"
) + (
    "imt,iml,poe,mag,dist,eps,rlz0\n"
    "SA(1.0),0.21,0.1,6.25,10.0,-1.5,0.01\nSA(1.0),0.21,0.1,6.25,10.0,1.5,0.05\n"
    "SA(1.0),0.21,0.1,6.75,30.0,-1.5,0.0\nSA(1.0),0.21,0.1,6.75,30.0,1.5,0.04\n"
)
OPENQUAKE_CONDITIONAL = _COMMENT.format("site_id=0") + (
    "poe,stat,period,mea,std\n0.1,mean,0.0,0.29,0.31\n0.1,mean,1.0,0.11,0.02\n"
    "0.02,mean,1.0,0.19,0.01\n0.02,mean,0.0,0.58,0.3\n"
)
USGS_CURVE = (
    "name,lon,lat,0.1,0.5,1.25\nHill,-118.25,34.05,0.01,0.0004,6.4e-05\nDale,-122.3,47.6,0.02,0.001,0.0\n"
)
USGS_BINS = (
    "r,r\u0305,m,m\u0305,Σε," + ",".join(f"ε{i}" for i in range(12)) + "\n"
    "10.00,8.50,6.10,6.12,60.00,0,0,0,0,0,0,0,20.00,40.00,0,0,T\n"
    "30.00,27.25,7.10,7.06,40.00,0,0,0,0,0,0,0,0,0,40.00,0,0\n"
)


def usgs_report(order=1, mean=1.35):
    """The bins of `USGS_BINS` as the web page reports them, with the columns of epsilon in either order."""
    bins = [("10\t6.1\t60.000", [0] * 7 + [20, 40, 0, 0, 0]), ("30\t7.1\t40.000", [0] * 9 + [40, 0, 0])]
    component = (
        "#This deaggregation corresponds to: {}\nDeaggregation targets:\n  Return period: 2475 yrs\n"
        "  1.0 s SA ground motion: 0.67 g\nTotals:\n  Binned: 100 %\n"
        f"Mean (over all sources):\n  m: 6.5\n  r: 18 km\n  ε₀: {mean} σ\n"
        "Closest Distance, rRup (km)\tMagnitude (Mw)\tALL_ε\tε=[2.5,∞)\tε=[2,2.5)\n\n"
        + "".join(start + "".join(f"\t{x:.3f}" for x in shares[::order]) + "\n" for start, shares in bins)
        + "Principal Sources (faults, subduction, random seismicity having > 3% contribution\n"
    )
    title = "*** Deaggregation of Seismic Hazard at One Period of Spectral Acceleration ***\n"
    return title + component.format("Total") + component.format("Grid")


USGS_REPLY = json.dumps(
    {
        "status": "success",
        "response": [
            {
                "metadata": {"imt": {"value": name}, "xvals": [0.1, 0.5, 1.25]},
                "data": [{"component": "Total", "yvals": [factor * 0.01, factor * 4e-4, factor * 6.4e-5]}],
            }
            for name, factor in (("PGA", 2), ("SA1P0", 1))
        ],
    },
    indent=1,
)
BINS = "magnitude,distance (km),contribution (%)\n6.25,10,35.5\n6.25,30,4.5\n6.75,10,20\n6.75,30,40\n"
RUPTURES = (
    "source,rate,magnitude,r_rup,rake\nHill,0.01,6.25,12.5,90\nDale,0.002,7.1,30.25,0\nHill,0.001,6.8,11,90\n"
)
FLATFILE = """record_id,event_id,magnitude,r_rup,vs30,Z1 (m),pga,pgv,sa_0.2,sa_1.0,sa_2.0
11,1,6.5,12.5,400,310,0.21,18.5,0.45,0.2,0.1
12,1,6.5,40.25,-999,-999,0.08,7.25,0.19,0.07,0.03
27,2,7.1,5.5,760,25,0.44,51.5,0.95,0.52,-999
"""

_SCALING = "<magScaleRel>WC1994</magScaleRel>\n<ruptAspectRatio>1.5</ruptAspectRatio>\n"
_LAYER = "<upperSeismoDepth>1</upperSeismoDepth>\n<lowerSeismoDepth>15</lowerSeismoDepth>\n"
_RECURRENCE = '<truncGutenbergRichterMFD aValue="3" bValue="1" minMag="5" maxMag="7"/>\n'
_PLANES = (
    '<nodalPlaneDist><nodalPlane probability="1" strike="30" dip="60" rake="90"/></nodalPlaneDist>\n'
    '<hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist>\n'
)
POINT = (
    '<pointSource id="1" name="Düzce &amp; Bolu">\n<pointGeometry>\n'
    f"<gml:Point><gml:pos>10.25 45.5</gml:pos></gml:Point>\n{_LAYER}</pointGeometry>\n"
    f"{_SCALING}{_RECURRENCE}{_PLANES}</pointSource>\n"
)
AREA = (
    '<areaSource id="2" name="Plain">\n<areaGeometry>\n<gml:Polygon><gml:exterior><gml:LinearRing>\n'
    "<gml:posList>10 45 11 45 11 46 10 45</gml:posList>\n</gml:LinearRing></gml:exterior></gml:Polygon>\n"
    f"{_LAYER}</areaGeometry>\n{_SCALING}{_RECURRENCE}{_PLANES}</areaSource>\n"
)
FAULT = (
    '<simpleFaultSource id="3" name="Hill">\n<simpleFaultGeometry>\n'
    "<gml:LineString><gml:posList>10 45 10 45.5</gml:posList></gml:LineString>\n"
    f"<dip>45</dip>\n{_LAYER}</simpleFaultGeometry>\n{_SCALING}"
    '<incrementalMFD minMag="6.25" binWidth="0.5"><occurRates>0.004 0.001</occurRates></incrementalMFD>\n'
    "<rake>90</rake>\n</simpleFaultSource>\n"
)
PLANE = (
    '<characteristicFaultSource id="4" name="Dale">\n'
    "<arbitraryMFD><occurRates>0.002</occurRates><magnitudes>7.1</magnitudes></arbitraryMFD>\n"
    '<rake>0</rake>\n<surface><planarSurface>\n<topLeft lon="0" lat="0" depth="2"/>\n'
    '<topRight lon="0" lat="0.4" depth="2"/>\n<bottomLeft lon="0.0899322" lat="0" depth="12"/>\n'
    '<bottomRight lon="0.0899322" lat="0.4" depth="12"/>\n</planarSurface></surface>\n'
    "</characteristicFaultSource>\n"
)


def nrml(*sources, group=""):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">\n'
        f'<sourceModel name="Model">\n<sourceGroup tectonicRegion="Active Shallow Crust" {group}>\n'
        f"{''.join(sources)}</sourceGroup>\n</sourceModel>\n</nrml>\n"
    )


FILES = {
    "peer.AT2": ("read_record", at2(), {}),
    "esm.ASC": ("read_record", esm(), {}),
    "knet.EW": ("read_record", knet(), {}),
    "csmip.V2": ("read_record", csmip(), {"channel": 3}),
    "column.txt": ("read_record", columns(WAVE), {"dt": DT, "units": "g"}),
    "record.csv": ("read_record", "time (s),acceleration (g)\n" + columns(TIMES, WAVE, between=","), {}),
    "runs.csv": ("read_results", RUNS, {}),
    "wide.csv": ("read_results", WIDE, {}),
    "ragged.csv": ("read_results", RAGGED, {}),
    "counts.csv": ("read_results", COUNTS, {}),
    "capacities.csv": ("read_results", CAPACITIES, {}),
    "curve.csv": ("read_hazard_curve", CURVE, {}),
    "openquake_curve.csv": ("read_hazard_curve", OPENQUAKE_CURVE, {}),
    "usgs_curve.csv": ("read_hazard_curve", USGS_CURVE, {}),
    "usgs_reply.json": ("read_hazard_curve", USGS_REPLY, {"measure": 1.0}),
    "uhs.csv": ("read_uhs", OPENQUAKE_UHS, {}),
    "conditional.csv": ("read_conditional_spectra", OPENQUAKE_CONDITIONAL, {}),
    "openquake_bins.csv": ("read_disaggregation", OPENQUAKE_BINS, {}),
    "usgs_bins.csv": ("read_disaggregation", USGS_BINS, {}),
    "usgs_report.txt": ("read_disaggregation", usgs_report(), {}),
    "bins.csv": ("read_disaggregation", BINS, {}),
    "ruptures.csv": ("read_ruptures", RUPTURES, {"vs30": 400.0}),
    "flatfile.csv": ("read_flatfile", FLATFILE, {}),
    "sources.xml": ("read_sources", nrml(POINT, AREA, FAULT, PLANE), {}),
}
"""The reader, the text and the options of one file in each layout."""
