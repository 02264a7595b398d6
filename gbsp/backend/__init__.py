"""The NetworkX backend. NetworkX's conventions are kept here, and out of `gbsp.algorithms`.

Every `import networkx` imports this file, so it imports nothing.
"""

EACH_NODE = 0
"""As a cost: one search from every node."""

# For each module its functions, and what each costs NetworkX, counted in searches of the graph.
SERVED = {
    "connectivity": {
        "ancestors": 3,
        "connected_components": 1,
        "descendants": 2,
        "descendants_at_distance": 1,
        "has_cycle": 4,
        "has_path": 1,
        "is_connected": 1,
        "is_directed_acyclic_graph": 4,
        "is_strongly_connected": 8,
        "is_weakly_connected": 2,
        "node_connected_component": 1,
        "number_connected_components": 1,
        "number_strongly_connected_components": 8,
        "number_weakly_connected_components": 2,
        "strongly_connected_components": 8,
        "weakly_connected_components": 2,
    },
    "paths": {
        "all_pairs_bellman_ford_path_length": EACH_NODE,
        "all_pairs_dijkstra_path_length": EACH_NODE,
        "all_pairs_shortest_path_length": EACH_NODE,
        "bellman_ford_path_length": 15,
        "dijkstra_path_length": 3,
        "multi_source_dijkstra_path_length": 6,
        "single_source_bellman_ford_path_length": 15,
        "single_source_dijkstra_path_length": 6,
        "single_source_shortest_path_length": 1,
        "single_target_shortest_path_length": 1,
    },
    "distances": {
        "average_shortest_path_length": EACH_NODE,
        "center": EACH_NODE,
        "closeness_centrality": EACH_NODE,
        "diameter": EACH_NODE,
        "eccentricity": EACH_NODE,
        "global_efficiency": EACH_NODE,
        "harmonic_centrality": EACH_NODE,
        "periphery": EACH_NODE,
        "radius": EACH_NODE,
        "wiener_index": EACH_NODE,
    },
    "centrality": {
        "betweenness_centrality": EACH_NODE,
        "eigenvector_centrality": 100,
        "hits": 20,
        "katz_centrality": 200,
        "pagerank": 20,
    },
    "structure": {
        "average_clustering": 100,
        "clustering": 100,
        "core_number": 20,
        "transitivity": 100,
        "triangles": 20,
    },
    "communities": {
        "leiden_communities": 200,
        "louvain_communities": 200,
        "louvain_partitions": 200,
        "modularity": 10,
    },
}


def describe() -> dict[str, object]:
    """The entry point `networkx.backend_info`."""
    return {
        "backend_name": "gbsp",
        "project": "GBSP",
        "package": "gbsp",
        "short_summary": "Vertex programs compiled to parallel machine code.",
        "functions": {name: {} for names in SERVED.values() for name in names},
    }
