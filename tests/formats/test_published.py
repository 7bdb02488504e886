"""TNTP, road graphs in several files, GraphML, node-link JSON, Parquet and matrices."""

import io
import json
from decimal import Decimal

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import mofnet
from mofnet import InputError
from mofnet.network import model_of
from oracles import CASES

outside = pytest.mark.skipif(not CASES.exists(), reason="the outside cases are absent")
LINKS = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 4
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 5
<END OF METADATA>
~ Init node \tTerm node \tCapacity \tLength \tFree Flow Time \tB\tPower\tSpeed limit \tToll \tType\t;
1 2 9 1 1 0.15 4 0 0 1 ;
2 3 9 1 1 0.15 4 0 0 1 ;
1 4 9 1 1 0.15 4 0 0 1 ;
4 3 1 2 8 0.15 4 0 0 1 ;
4 3 9 5 2 0.15 4 0 0 1;
"""
TRIPS = "<NUMBER OF ZONES> 3\n<END OF METADATA>\nOrigin 1\n1 : 7; 2 : 0.1;\n3 : 2.2;\nOrigin 2\n3 : 4.0;"


def read(*texts, **options):
    first, *others = map(io.StringIO, texts)
    return mofnet.read(first, others, **options)


def points(net):
    return mofnet.pareto_front(net).points.tolist()


def test_tntp_keeps_traffic_out_of_the_zones():
    assert points(read(LINKS, source=1, target=3)) == [[3, 9], [6, 3]]
    assert points(read(LINKS, TRIPS, source=2)) == points(read(LINKS, TRIPS, source=2, target=3)) == [[4, 4]]
    net = read(LINKS, TRIPS, "Node X Y ;\n2 -96.5 43 ;", source="1")
    assert net.supply.tolist() == [2.3, -0.1, -2.2, 0] and model_of(net).coordinates[1].tolist() == [-96.5, 43]
    assert points(net) == [[10.3, 12.7], [13.3, 6.7]]
    assert points(read(LINKS, TRIPS, source=1, uncapacitated=True, objectives=["length"])) == [[6.7]]


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        ((LINKS,), {}, "or a --source and a --target"),
        ((LINKS,), {"source": 1}, "give the file of trips"),
        ((TRIPS, LINKS), {"source": 1}, "file of links first"),
        ((LINKS, TRIPS), {"source": 3}, "no trips from 3"),
        ((LINKS, TRIPS.replace("3 : 2.2", "5 : 2")), {"source": 1}, "line 5: there is no node 5"),
        ((LINKS.replace("2 8", "2 x"), TRIPS), {"source": 1}, "line 10: 'x' is not a number"),
        ((LINKS[:-26], TRIPS), {"source": 1}, "promises 5 links, but has 4"),
        ((LINKS, TRIPS), {"source": 1, "objectives": ["lenght"]}, "no column 'lenght'.*'length'"),
        (("from,to,cost\na,b,1",), {"source": "a"}, "both a source and a target"),
        (('{"nodes": [{"id": 1}], "links": [{"from": 1}]}',), {}, "not a node-link graph"),
        (('{"nodes": [], "links": [',), {}, "damaged JSON"),
        (("<graphml><graph><node",), {}, "damaged GraphML"),
        (("PAR1\0\0\0\0",), {}, "damaged Parquet"),
    ],
)
def test_faults_are_named(texts, options, message):
    with pytest.raises(InputError, match=message):
        read(*texts, **options)


@outside
@pytest.mark.filterwarnings("ignore::mofnet.MofnetWarning")
def test_the_trips_of_anaheim_take_their_shortest_routes():
    files = [CASES / f"real/Anaheim_{part}.tntp" for part in ("net", "trips")]
    net, graph = mofnet.read(*files, source=5, uncapacitated=True), nx.DiGraph()
    links = np.loadtxt(files[0], comments=("<", "~"), usecols=(0, 1, 3))
    graph.add_weighted_edges_from(link for link in links if link[0] == 5 or link[0] >= 39)
    lengths = nx.single_source_dijkstra_path_length(graph, 5)
    least = sum(-amount * lengths[node] for node, amount in enumerate(net.supply, 1) if amount)
    assert points(net)[0][0] == pytest.approx(least, rel=1e-12)


def test_a_road_graph_has_a_file_for_each_cost(command, tmp_path):
    for name, text in {
        "road-d.gr": "p sp 3 3\na 1 2 1\na 2 3 1\na 1 3 5\n",
        "road-t.gr": "c times\np sp 3 3\na 1 2 4\na 2 3 4\na 1 3 2\n",
        "other.gr": "p sp 3 3\na 1 2 4\na 1 3 2\na 2 3 4\n",
        "road.co": "p aux sp co 3\nv 3 -73 41\n",
    }.items():
        (tmp_path / name).write_text(text)
    code, out, _ = command("solve", "road-d.gr", "road-t.gr", "--source", 1, "--target", 3)
    assert code == 0 and "distance,time" in out and "2,8" in out and "5,2" in out
    net = mofnet.read(["road-d.gr", "road-t.gr"], "road.co", source=1, target=3)
    assert model_of(net).coordinates[2].tolist() == [-73, 41]
    with pytest.raises(InputError, match="other.gr, line 3: this is not arc 2 of road-d.gr"):
        mofnet.read(["road-d.gr", "other.gr"], source=1, target=3)


def graph_texts(graph):
    yield "\n".join(nx.generate_graphml(graph))
    nodes = [{"id": node, **data} for node, data in graph.nodes(data=True)]
    edges = [{"source": tail, "target": head, **data} for tail, head, data in graph.edges(data=True)]
    for word in ("links", "edges"):
        yield json.dumps({"directed": graph.is_directed(), "nodes": nodes, word: edges})


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph, nx.Graph])
def test_a_graph_file_means_what_its_graph_does(kind):
    graph = kind(
        [("b", "a", {"weight": 1, "co2": 5, "capacity": 2}), ("b", "c", {"weight": 2.5}), ("c", "a", {"co2": 1})]
    )
    nx.set_node_attributes(graph, {"b": {"demand": -3, "x": 1.5, "y": 2}, "a": {"demand": 3}})
    for text in graph_texts(graph):
        net = read(text)
        assert points(net) == points(mofnet.Network.from_networkx(graph, ["weight", "co2"])) and len(points(net)) == 3
        assert model_of(net).coordinates[0].tolist() == [1.5, 2]


def test_formats_are_told_in_utf_16():
    graph = nx.DiGraph([(1, 3, {"weight": 6})])
    xml, *others = graph_texts(graph)
    for text in ("<?xml version='1.0' encoding='utf-16'?>" + xml, *others, LINKS):
        assert points(mofnet.read(io.BytesIO(text.encode("utf-16")), source=1, target=3))[-1][0] == 6


def test_osmnx_keeps_its_numbers_as_text():
    graph, road = nx.MultiDiGraph(), {"osmid": "[4, 5]", "lanes": "2", "maxspeed": "25 mph", "name": "Rose Avenue"}
    graph.add_node(71, x="-122.25", y="37.5", street_count="3")
    graph.add_edge(71, 72, **road, length="1.250", travel_time="9.5", grade="-0.01")
    graph.add_edge(71, 72, **road, length="2.5", travel_time="4")
    for text in graph_texts(graph):
        net = read(text, source=71, target="72")
        assert points(net) == [[1.25, 9.5], [2.5, 4]] and model_of(net).coordinates[0].tolist() == [-122.25, 37.5]
        assert points(read(text, "node,supply\n71,2\n72,-2", objectives=["length"])) == [[2.5]]
        with pytest.raises(InputError, match="edge 2: 'grade' has no value"):
            read(text, source=71, target=72, objectives=["grade"])
        with pytest.raises(InputError, match="give a source and a target"):
            read(text)


@outside
@pytest.mark.filterwarnings("ignore::mofnet.MofnetWarning")
def test_a_route_through_piedmont():
    graph = nx.read_graphml(path := CASES / "real/piedmont.graphml")
    source, target = list(graph)[:200:199]
    least = nx.dijkstra_path_length(
        graph, source, target, lambda _, __, own: min(float(each["length"]) for each in own.values())
    )
    net = mofnet.read(path, source=source, target=target, objectives=["length", "grade_abs"])
    assert points(net)[0][0] == pytest.approx(least) and not np.isnan(model_of(net).coordinates).any()


def test_parquet_is_read_as_its_frame_is(tmp_path):
    arcs = pd.DataFrame(
        {
            "from": pd.Categorical(["P", "P"]),
            "to": ["X", "X"],
            "capacity": pd.array([1, None], "Int32"),
            "cost": [Decimal("1.10"), Decimal(3)],
            "co2": np.array([0.7, 0.1], np.float32),
            "time": pd.to_timedelta([90, 60], "min"),
        }
    )
    arcs.to_parquet(tmp_path / "arcs.parquet")
    pd.DataFrame({"supply": [2, -2]}, ["P", "X"]).to_parquet(tmp_path / "arcs_nodes.parquet")
    assert points(mofnet.read(tmp_path / "arcs.parquet")) == [[4.1, 0.8, 2.5], [6, 0.2, 2]]


COST = [["From / To", "Customer 1", "Customer 2", "Supply"], ["P", 1, 4, 2], ["Q", 3, 2, 2], ["Demand", 2, 2, 4]]
CO2 = [["kg for each tonne"], [], [None, None, "Customer 2", "Customer 1"], [None, "Q", 5, 1], [None, "P", 1, 5]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        list(map(book.create_sheet(title).append, rows))
    book.save(file := io.BytesIO())
    return mofnet.read(io.BytesIO(file.getvalue()))


def test_matrices_are_paired_by_their_names():
    whole = [[6, 20], [10, 12], [14, 4]]
    assert points(workbook(cost=COST, co2=CO2, notes=[["by", "us"]])) == whole
    assert (
        points(
            workbook(
                cost=list(zip(*COST, strict=True)), co2=[["", "Customer 1", "Customer 2"], ["P", 5, 1], ["Q", 1, 5]]
            )
        )
        == whole
    )
    assert points(workbook(cost=COST, co2=CO2, Capacity=[["", "Customer 1"], ["P", 1]])) == whole[1:]
    net = read(";A;B;Available;Notes\nA;1,5;;1;new\nB;7;2;2\nRequired;2;1;")
    assert points(net) == [[10.5]] and net.objectives == ("cost",) and len(net.tails) == 3 and "A (to)" in net.nodes
    for co2, message in (
        ([*CO2[:-1], [None, "P", None, 5]], "'co2' is empty for .*P -> Customer 2"),
        ([*CO2[:-1], [None, "R", 1, 5]], "'co2' has 'R'"),
        ([*COST[:2], ["Q", 3, 2, 9], COST[3]], "row 3: the supply of 'Q' is 9"),
    ):
        with pytest.raises(InputError, match=message):
            workbook(cost=COST, co2=co2)
