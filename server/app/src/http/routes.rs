//! Routes, each declared together with its description and the role that it needs.

use std::sync::Arc;

use axum::{Router, middleware, routing::MethodRouter};
use tapetum_base::Role;
use utoipa::{
    PartialSchema,
    openapi::{
        Content, OpenApi, Ref, ResponseBuilder, SecurityRequirement,
        path::{Operation, Paths},
        security::{ApiKey, ApiKeyValue, Http, HttpAuthScheme, SecurityScheme},
    },
};
use utoipa_axum::router::{OpenApiRouter, UtoipaMethodRouter};

use super::{
    Doorkeeper, access,
    problem::{PROBLEM_JSON, ProblemDocument},
};

const SCHEMES: [&str; 4] = ["basic", "digest", "bearer", "cookie"];

pub(crate) struct Routes<S> {
    doorkeeper: Arc<Doorkeeper>,
    router: OpenApiRouter<S>,
}

impl<S: Clone + Send + Sync + 'static> Routes<S> {
    pub(crate) fn new(doorkeeper: Arc<Doorkeeper>, description: OpenApi) -> Self {
        Self { doorkeeper, router: OpenApiRouter::with_openapi(description) }
    }

    /// Takes `utoipa_axum::routes!(handler)`. Handlers may ask for `Extension<Grant>`.
    pub(crate) fn add(
        &mut self,
        role: Role,
        (schemas, mut paths, handlers): UtoipaMethodRouter<S>,
    ) {
        for operation in operations(&mut paths) {
            let requirement = |scheme| SecurityRequirement::new(scheme, [role.to_string()]);
            operation.security = Some(SCHEMES.map(requirement).into());
        }
        let check =
            middleware::from_fn_with_state((self.doorkeeper.clone(), role), access::require_role);
        self.add_without_login((schemas, paths, handlers.route_layer(check)));
    }

    pub(crate) fn add_without_login(
        &mut self,
        (schemas, mut paths, handlers): UtoipaMethodRouter<S>,
    ) {
        for operation in operations(&mut paths) {
            let problem = Content::new(Some(Ref::from_schema_name("Problem")));
            let refusal =
                ResponseBuilder::new().description("Refused").content(PROBLEM_JSON, problem);
            operation.responses.responses.insert("default".into(), refusal.into());
        }
        self.router = std::mem::take(&mut self.router).routes((schemas, paths, handlers));
    }

    /// For what is not part of the REST API and sees to its own login, if it needs one.
    pub(crate) fn add_undescribed(&mut self, path: &str, handlers: MethodRouter<S>) {
        self.router = std::mem::take(&mut self.router).route(path, handlers);
    }

    pub(crate) fn finish(self) -> (Router<S>, OpenApi) {
        let (router, mut description) = self.router.split_for_parts();
        let components = description.components.get_or_insert_default();
        components.schemas.insert("Problem".into(), ProblemDocument::schema());
        let http = |scheme| SecurityScheme::Http(Http::new(scheme));
        let cookie = ApiKeyValue::with_description(
            "tapetum_session_8080",
            "Set by signing in. The name ends in the port.",
        );
        let schemes = [
            http(HttpAuthScheme::Basic),
            http(HttpAuthScheme::Digest),
            http(HttpAuthScheme::Bearer),
            SecurityScheme::ApiKey(ApiKey::Cookie(cookie)),
        ];
        components.add_security_schemes_from_iter(SCHEMES.into_iter().zip(schemes));
        (router, description)
    }
}

fn operations(paths: &mut Paths) -> impl Iterator<Item = &mut Operation> {
    let items = paths.paths.values_mut();
    items
        .flat_map(|item| {
            [&mut item.get, &mut item.put, &mut item.post, &mut item.patch, &mut item.delete]
        })
        .flatten()
}
